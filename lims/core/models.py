from django.conf import settings
from django.db import models
from django.utils import timezone


class IdempotencyKey(models.Model):
    """The answer that a POST got, kept so that its repetition gets the same."""

    # None while someone is signing in.
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, null=True, related_name="+")
    key = models.CharField(max_length=255, db_index=True)
    # For a form: a digest of the cookie that it came with, and whether it has changed anything yet.
    browser = models.CharField(max_length=64, blank=True, db_default="")
    had_effect = models.BooleanField(db_default=False)
    request_digest = models.CharField(max_length=64)
    # None until the request has been answered.
    status = models.PositiveSmallIntegerField(null=True)
    headers = models.JSONField()
    body = models.TextField()
    created_at = models.DateTimeField(default=timezone.now, db_index=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "key"], name="one_answer_for_a_key")]

    def __str__(self) -> str:
        return self.key
