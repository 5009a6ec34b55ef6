// A caption that appears takes room from its plot. BokehJS misses that if it hears of the plot's
// parent first, and would go on drawing the plot over its card's edge.
{
  const {prototype} = Bokeh.require("models/plots/plot_canvas").PlotView, resized = prototype.after_resize
  prototype.after_resize = function () {
    resized.call(this)
    if (this.is_displayed && this.canvas_view.bbox.height != this.bbox.height) this.compute_layout()
  }
}
