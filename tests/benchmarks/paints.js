// Writes down each paint of each figure, sentence and card, with a checksum of what it showed.
window.paints = []
window.lastInput = 0

for (const type of ["keydown", "mousemove"]) {
  addEventListener(type, () => { window.lastInput = performance.now() }, true)
}

function checksum(figure) {
  let sum = 0
  for (const source of new Set(figure.renderers.map((renderer) => renderer.data_source))) {
    for (const column of Object.values(source.data)) {
      const values = column[0]?.shape ? column[0] : column  // a map's one image
      for (let i = 0; i < values.length; i++) sum += values[i] * (i + 1) || 0
    }
  }
  return sum
}

function note(name, sum) {
  const record = {name, sum, at: performance.now()}
  paints.push(record)
  // A task queued from a frame's callback runs once the browser has drawn that frame.
  setTimeout(() => { record.at = performance.now() })
}

const attach = Element.prototype.attachShadow
Element.prototype.attachShadow = function (options) {
  const root = attach.call(this, options), name = Math.random()
  // Only the classes say what it is, and they come later.
  new MutationObserver((changes, observer) => {
    if (!this.matches(".sentence, .why")) return observer.disconnect()
    const text = [...root.querySelectorAll("div")].map(block => block.textContent).join("")
    if (text) requestAnimationFrame(() => note(name, text))
  }).observe(root, {childList: true, characterData: true, subtree: true})
  return root
}

// Bokeh clears a canvas before it paints on it.
const figureOf = new WeakMap(), {clearRect} = CanvasRenderingContext2D.prototype
CanvasRenderingContext2D.prototype.clearRect = function (...area) {
  if (!figureOf.has(this)) {
    const place = this.canvas.getRootNode().host?.getRootNode().host
    figureOf.set(this, Bokeh.index.query_one(view => view.el == place)?.model)
  }
  const figure = figureOf.get(this)
  if (figure?.renderers) queueMicrotask(() => note(figure.name, checksum(figure)))
  return clearRect.apply(this, area)
}

// When the last figure to change first showed what it shows now.
window.settledAt = () => {
  const times = [...Map.groupBy(paints, (paint) => paint.name).values()].map((own) => {
    const stale = own.findLastIndex((paint) => paint.sum != own.at(-1).sum)
    return own[stale + 1].at
  })
  return Math.max(...times)
}
