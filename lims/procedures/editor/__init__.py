"""The editor of a lab's own procedures: forms over a draft's document, and a trial beside them."""
