// For each colour and font of each label, BokehJS asks the browser whether a CSS variable overrides
// it. None does here, and asking was over half of every repaint.
Bokeh.require("core/visuals/visual").VisualProperties.prototype._get_css_value = () => ""
// It asks for the page's font size too, which only sizes in em would need.
Object.defineProperty(Bokeh.require("models/plots/plot_canvas").PlotView.prototype, "base_font_size", {get: () => null})
{
  // Markers that only carry a tooltip would be traced, one by one, with no ink.
  const {prototype} = Bokeh.require("models/glyphs/scatter").ScatterView, paint = prototype._paint
  prototype._paint = function (...what) {
    if (this.visuals.fill.doit || this.visuals.line.doit) paint.apply(this, what)
  }
}
