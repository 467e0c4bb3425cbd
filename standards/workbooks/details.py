"""The details of a record that a workbook's cells can be filled with, by their keys in `fills`."""

from standards.text import Text

DATE = "date"
DETAILS = {
    "customer": Text("委托方", "Customer"),
    "customer_address": Text("委托方地址", "Customer's address"),
    "name": Text("器具名称", "Instrument"),
    "model": Text("型号规格", "Model"),
    "serial_number": Text("出厂编号", "Serial number"),
    "manufacturer": Text("制造单位", "Manufacturer"),
    "asset_number": Text("资产编号", "Asset number"),
    DATE: Text("测量日期", "Date of measurement"),
    "received_on": Text("接收日期", "Date received"),
    "place": Text("地点", "Place"),
    "technician": Text("测量人员", "Technician"),
    "record_number": Text("记录编号", "Record number"),
    "order_number": Text("委托单号", "Order number"),
    "checker": Text("核验人员", "Checker"),
    "approver": Text("批准人", "Approver"),
    "certificate_number": Text("证书编号", "Certificate number"),
}
# Written as 2026-03-31.
DATES = frozenset((DATE, "received_on"))
SIGNERS = frozenset(("technician", "checker", "approver"))
# They may be printed, but they are not settled when the results are signed, so no result may depend on them.
LATER = frozenset(("order_number", "checker", "approver", "certificate_number"))
