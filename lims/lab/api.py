from rest_framework import mixins

from lims.lab.models import Scope
from lims.web.api.base import Resource
from lims.web.api.fields import ModelSerializer


class ScopeSerializer(ModelSerializer):
    class Meta:
        model = Scope
        fields = ("id", "standard", "quantity", "low", "high", "in_use")


class AccreditedScope(mixins.ListModelMixin, Resource):
    """What the lab is accredited for. An entry without a quantity covers its whole procedure."""

    queryset, serializer_class = Scope.objects.all(), ScopeSerializer
