from lims.checks.models.failures import Answer, Decision, Failure
from lims.checks.models.measurement_standards import Assessment, MeasurementStandard
from lims.checks.models.plans import Plan

__all__ = ["Answer", "Assessment", "Decision", "Failure", "MeasurementStandard", "Plan"]
