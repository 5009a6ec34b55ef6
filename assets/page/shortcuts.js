// For each colour and font of each label, BokehJS asks the browser whether a CSS variable overrides
// it. None does here, and asking was over half of every repaint.
Bokeh.require("core/visuals/visual").VisualProperties.prototype._get_css_value = () => ""
