from standards.text import Text

COUNTS = (Text("最少", "least"), Text("最多", "most"), Text("通常", "usual"))
