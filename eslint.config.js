import js from "@eslint/js";
import globals from "globals";

const storage = ["localStorage", "sessionStorage", "indexedDB"];
const message = "Keep work in the browser through static/core/store.js.";

export default [
  js.configs.recommended,
  { rules: { eqeqeq: "error", "no-var": "error", "prefer-const": "error", "no-eval": "error", "no-implied-eval": "error" } },
  {
    files: ["static/**"],
    languageOptions: { globals: { ...globals.browser, htmx: "readonly", SwaggerUIBundle: "readonly" } },
    rules: {
      "no-restricted-globals": ["error", ...storage.map((name) => ({ name, message }))],
      "no-restricted-properties": ["error", ...storage.map((property) => ({ property, message }))],
    },
  },
  // Their pages load these as plain scripts, which cannot import.
  { files: ["static/core/site.js", "static/core/api-docs.js"], languageOptions: { sourceType: "script" } },
];
