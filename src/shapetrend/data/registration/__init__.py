"""Raw scans and masks, brought into correspondence by deforming one template onto each."""
