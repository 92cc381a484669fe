"""An aggregation and its allocation, on the screen and in a report. Only the page needs Bokeh."""
