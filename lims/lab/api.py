from rest_framework import mixins, serializers

from lims.lab.models import Capability, Scope
from lims.web.api.base import Resource
from lims.web.api.fields import ModelSerializer


class ScopeSerializer(ModelSerializer):
    class Meta:
        model = Scope
        fields = ("id", "standard", "quantity", *Scope.RANGE, "in_use")


class CapabilitySerializer(ModelSerializer):
    measurand = serializers.CharField(help_text="The procedure's code, a full stop, and the result's key.")

    class Meta:
        model = Capability
        fields = ("id", "measurand", "relative", *Capability.option_fields, "in_use")


class AccreditedScope(mixins.ListModelMixin, Resource):
    """What the lab is accredited for. An entry without a quantity covers its whole procedure."""

    queryset, serializer_class = Scope.objects.all(), ScopeSerializer


class Capabilities(mixins.ListModelMixin, Resource):
    """The lab's CMCs: U is `expanded`, and `proportional` per cent of the point."""

    queryset, serializer_class = Capability.objects.all(), CapabilitySerializer
