// Writes down each paint of each figure, with a checksum of what it showed.
window.paints = []
window.lastInput = 0

for (const type of ["keydown", "mousemove"]) {
  addEventListener(type, () => { window.lastInput = performance.now() }, true)
}

function checksum(figure) {
  let sum = 0
  for (const source of new Set(figure.renderers.map((renderer) => renderer.data_source))) {
    for (const column of Object.values(source.data)) {
      for (let i = 0; i < column.length; i++) sum += column[i] * (i + 1) || 0
    }
  }
  return sum
}

const waiting = setInterval(() => {
  if (!window.Bokeh?.require) return
  clearInterval(waiting)
  const view = Bokeh.require("models/plots/plot_canvas").PlotView.prototype
  const paint = view._actual_paint
  view._actual_paint = function () {
    paint.call(this)
    const record = {name: this.model.name, sum: checksum(this.model), at: performance.now()}
    paints.push(record)
    // A task queued from a frame's callback runs once the browser has drawn that frame.
    setTimeout(() => { record.at = performance.now() })
  }
}, 1)

// When the last figure to change first showed what it shows now.
window.settledAt = () => {
  const times = [...Map.groupBy(paints, (paint) => paint.name).values()].map((own) => {
    const stale = own.findLastIndex((paint) => paint.sum != own.at(-1).sum)
    return own[stale + 1].at
  })
  return Math.max(...times)
}
