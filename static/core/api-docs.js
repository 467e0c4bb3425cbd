const target = /** @type {HTMLElement} */ (document.getElementById("api"));
// Without validatorUrl the page would call a validator on the internet.
SwaggerUIBundle({ url: target.dataset.schema, domNode: target, validatorUrl: null, deepLinking: true });
