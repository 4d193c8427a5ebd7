"""The pages of studies and analyses, made with the kit in `report`."""
