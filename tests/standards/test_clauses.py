"""Each condition of a text: silent on its limit, a finding just past it."""

import pytest

from standards import InvalidInput
from tests.support import codes, evaluated, series

# Example, cell, a value on the limit, a value past it, and the finding.
LIMITS = [
    ("toc", "environment.humidity_pct.1", "90", "90.1", "environment"),
    ("toc", "environment.temperature_c.1", "27.4", "27.5", "environment"),
    ("toc", "environment.undisturbed", "true", "false", "environment"),
    ("toc", "setup.crm_k", "2", "1.99", "crm_uncertainty"),
    ("toc", "setup.pure_water", "是", "否", "blank_water"),
    ("toc", "setup.range_mg_l", "105", "106", "check_points"),
    ("toc", "setup.crm_mg_l", "1001", "1001.1", "dilution"),
    ("toc", "indication.0.pipette_mpe_ml.0", "0.012", "0.013", "glassware_class"),
    ("toc", "indication.0.flask_mpe_ml.0", "0.10", "0.11", "glassware_class"),
    ("toc", "indication.2.flask_ml.0", "80", "20", "glassware_class"),
    ("toc", "recovery.0.spike_mg_l", "1500", "1499", "spike_concentration"),
    ("toc", "recovery.0.spike_mg_l", "3000", "3001", "spike_concentration"),
    ("toc", "recovery.0.spike_ml", "0.75", "0.749", "spike_level"),
    ("toc", "recovery.0.spike_ml", "1.5", "1.501", "spike_level"),
    ("toc", "recovery.0.reading_mg_l", "54", "54.001", "recovery_limit"),
    ("toc", "repeatability.readings_mg_l.0", "37", "38", "repeatability_limit"),
    ("chloride", "environment.temperature_c.0", "15", "14.9", "environment"),
    ("chloride", "environment.humidity_pct.0", "85", "86", "environment"),
    ("chloride", "environment.supply_v", "242", "243", "power_supply"),
    ("chloride", "environment.supply_hz", "49", "48.9", "power_supply"),
    ("chloride", "setup.crm_u_rel_pct", "2.99", "3", "crm_uncertainty"),
    ("chloride", "potential_setup.source_mpe_mv", "3.33", "3.34", "source_tolerance"),
    ("chloride", "potential.10.rising_mv", "218", "219", "potential_limit"),
    ("chloride", "potential_setup.full_scale_mv", "219", "220", "potential_points"),
    ("chloride", "indication.2.readings_mol_l.0", "0.00627", "0.00626", "indication_limit"),
    ("chloride", "repeatability.standard_mol_l", "0.00315", "0.01", "check_points"),
    ("anemometer", "environment.temperature_c.1", "30", "30.1", "environment"),
    ("anemometer", "appearance.glass", "true", "false", "appearance"),
    ("anemometer", "timer.durations_s.0", "62.3", "62.31", "timer_limit"),
    ("anemometer", "timer.durations_s.0", "56.3", "56.29", "timer_limit"),
    ("anemometer", "zero.after", "19.3", "19.2", "zero_drift"),
    ("anemometer.mmh2o", "zero.after", "2.03", "2.04", "zero_drift"),
    ("anemometer.mmh2o", "start.manometer.0", "2.04", "2.05", "start_speed_limit"),
    ("anemometer", "points.0.manometer.0", "22.0", "22.1", "point_speed"),
    ("anemometer", "points.0.indicated_m_s", "1.48", "1.46", "correction_limit"),
    ("anemometer", "points.0.indicated_m_s", "1.62", "1.63", "reading_step"),
    ("anemometer", "points.0.manometer.1", None, "22.0", "manometer_count"),
    ("anemometer", "points.7.nominal_m_s", "10", "11", "point_order"),
    ("anemometer", "equipment.barometer_mpe_hpa", "2", "2.1", "reference_accuracy"),
    ("anemometer", "equipment.thermometer_mpe_c", "0.5", "0.6", "reference_accuracy"),
    ("anemometer", "equipment.hygrometer_mpe_pct", "10", "11", "reference_accuracy"),
    ("anemometer", "installation.pitot_gap_mm", "30", "31", "installation"),
    ("anemometer", "installation.clearance_m", "1", "0.9", "installation"),
    ("anemometer", "installation.run_in_min", "1", "0.5", "run_in"),
    ("anemometer", "installation.settling_min", "1", "0.5", "settling"),
    ("static_tap", "groups.0.pitot_zero_pa.1", "20.3", "20.4", "group_void"),
    ("static_tap", "groups.0.pitot_moved", "false", "true", "group_void"),
    ("static_tap", "groups.0.pitot_pa.0", "81.4", "81.3", "low_speed"),
    ("static_tap", "groups.0.pitot_pa.0", "110.1", "190.0", "repeated_speed"),
    ("static_tap", "setup.position_mm", "150", "151", "installation"),
    ("blockage", "anemometers.1.tunnel_slope", "0.971", "0.970", "blockage_spread"),
    ("dissolved_oxygen", "samples.0.flow_m_s", "0.3", "0.29", "low_flow"),
    ("dissolved_oxygen", "samples.0.salinity_g_kg", "35", "35.1", "salinity_beyond_table"),
    ("dissolved_oxygen", "samples.0.reading_mg_l", "0.826", "0.825", "zero_check"),
    ("dissolved_oxygen", "samples.0.reading_mg_l", "14.6", "14.7", "above_scope"),
    ("dissolved_oxygen", "calibration.membrane_changed", "false", "true", "zero_check"),
    ("dissolved_oxygen", "calibration.holding_min", "15", "14", "calibration_time"),
    ("dissolved_oxygen", "calibration.settling_min", "2", "1.5", "calibration_time"),
    ("dissolved_oxygen", "calibration.reading_mg_l", "8.3", "8.4", "calibration_setting"),
    ("dissolved_oxygen", "equipment.thermometer_division_c", "0.5", "1", "reference_accuracy"),
    ("dissolved_oxygen", "equipment.barometer_division_kpa", "0.01", "0.1", "reference_accuracy"),
    ("dissolved_oxygen.plateau", "calibration.iodometric_mg_l", "6.00", "9.47", "calibration_water"),
    ("oxygen_linearity", "pairs.1.iodometric_mg_l", "6.08", "8.15", "same_concentration"),
    ("sf6_density", "environment.humidity_pct", "85", "86", "environment"),
    ("sf6_density", "daily_check.air_g_cm3", "0.001192", "0.001194", "daily_check"),
    ("sf6_density", "runs.0.duration_min", "5", "5.1", "run_duration"),
    ("sf6_density", "runs.0.temperature_c", "20.01", "20.02", "cell_temperature"),
    ("sf6_density", "runs.0.purge_min", "3", "2.9", "purge"),
    ("sf6_density", "runs.0.flow_ml_min", "900", "500", "purge"),
    ("sf6_density", "runs.0.fluctuation_g_cm3", "1e-6", "2e-6", "unsteady_reading"),
    ("sf6_density", "runs.0.pressure_kpa", "93.325", "93.32", "real_gas_bias"),
    ("sf6_density", "setup.outlet_bore_mm", "6", "7", "outlet_tube"),
    ("sf6_density", "setup.outlet_length_m", "2", "1.9", "outlet_tube"),
    ("sf6_density", "adjustment.nitrogen_purity_pct", "99.999", "99.99", "reference_accuracy"),
    ("sf6_density", "adjustment.pure_water", "true", "false", "reference_accuracy"),
    ("sf6_density", "equipment.meter_resolution_g_cm3", "1e-6", "1e-5", "reference_accuracy"),
    ("sf6_density", "comparison.other_g_cm3", "0.006159", "0.006161", "reproducibility_limit"),
]


@pytest.mark.parametrize(("name", "path", "inside", "outside", "code"), LIMITS)
def test_limit(name, path, inside, outside, code):
    assert code not in codes(evaluated(name, {path: inside}))
    found = [finding for finding in evaluated(name, {path: outside})["findings"] if finding["code"] == code]
    assert found
    assert all(
        finding["clause"] and finding["field"] and finding["message"] != finding["message_zh"]
        for finding in found
    )


@pytest.mark.parametrize(
    ("name", "changes", "field"),
    [
        ("toc", {"indication.0.standard_mg_l": "0"}, "indication.0.standard_mg_l"),
        ("toc", {"indication.0.readings_mg_l.2": "n/a"}, "indication.0.readings_mg_l.2"),
        ("toc", {"setup.range_mg_l": "1001"}, "setup.range_mg_l"),
        ("toc", {"indication.0.aliquot_ml.0": "200"}, "indication.0.aliquot_ml.0"),
        ("toc", series("repeatability.readings_mg_l", *"000000"), "repeatability.readings_mg_l.0"),
        ("anemometer", {"points.0.manometer.0": "19.5"}, "points.0.manometer.0"),
        ("anemometer", {"environment.pressure_mmhg.0": "760"}, "environment.pressure_mmhg.0"),
        ("static_tap", {"groups.1.tap_pa.2": "18.0"}, "groups.1.tap_pa.2"),
        ("dissolved_oxygen", {"samples.0.temperature_c": "40.1"}, "samples.0.temperature_c"),
        ("dissolved_oxygen", {"samples.0.salinity_g_kg": "250"}, "samples.0.salinity_g_kg"),
        ("sf6_density.pressurised", {"runs.0.gauge_kpa": "900.01"}, "runs.0.gauge_kpa"),
        ("sf6_density", {"adjustment.water_period_s": "0.0026"}, "adjustment.water_period_s"),
        ("sf6_density", {"runs.0.period_s": "0.002"}, "runs.0.period_s"),
    ],
)
def test_a_value_that_cannot_be_is_an_error_on_its_field(name, changes, field):
    with pytest.raises(InvalidInput) as invalid:
        evaluated(name, changes)
    assert [error.field for error in invalid.value.errors] == [field]
