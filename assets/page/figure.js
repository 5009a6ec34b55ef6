// Draws a plot, on the live page and in a file alike; see components/figure_json.py.
const mapValues = (object, change) => Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]))

// A projector's axis titles shrink, at most to their size at a desk, where they would be cut off.
function fitTitles(plot) {
  const DESK_PX = 12, pen = document.createElement("canvas").getContext("2d")
  // A title is centred on its axis, and may reach into the margins at both ends.
  for (const [axis, length, margins] of [[plot.below[0], "inner_width", 56], [plot.left[0], "inner_height", 10]]) {
    const full = parseFloat(axis.axis_label_text_font_size)
    if (full <= DESK_PX) continue
    pen.font = `${full}px ${axis.axis_label_text_font}`
    const {width} = pen.measureText(axis.axis_label.text ?? axis.axis_label)
    const fit = () => {
      const fitting = Math.floor(full * (plot[length] + margins) / width)
      axis.axis_label_text_font_size = `${Math.max(DESK_PX, Math.min(full, fitting))}px`
    }
    plot.on_change(plot.properties[length], fit)
    if (plot[length] > 0) fit()
  }
}

// A place in the page that holds one Bokeh figure, the `plot`, and fills it with columns.
window.Figure = class Figure {
  static all = new Set()
  static get allDrawn() { return [...Figure.all].every(figure => !figure.unfinished) }

  unfinished = 0
  #queue = Promise.resolve()
  #embedded = null

  // `embedded` is called with each new plot, before it is painted.
  constructor(name, embedded = () => {}) {
    Object.assign(this, {name, embedded, element: document.createElement("div")})
    this.element.className = "figure"
    this.summary = this.element.appendChild(document.createElement("div"))
    Figure.all.add(this)
  }

  // `item` is another figure, if the chart has changed. `sources` has the columns that changed, by
  // layer. `spans` has each axis's whole range, which it shows unless the visitor has zoomed it.
  // The axes in `shown` move there in any case.
  show(change) {
    this.unfinished++
    this.#queue = this.#queue.then(() => this.#draw(change)).catch(reportError).finally(() => this.unfinished--)
    return this.#queue
  }

  // The range of each axis that the visitor has zoomed or moved.
  get zoom() {
    const near = (a, b) => Math.abs(a - b) <= 1e-9 * Math.abs(b)
    const ranges = Object.entries({x: this.plot.x_range, y: this.plot.y_range})
      .filter(([, {start, end, reset_start, reset_end}]) => !near(start, reset_start) || !near(end, reset_end))
    return mapValues(Object.fromEntries(ranges), ({start, end}) => [start, end])
  }

  remove() {
    Figure.all.delete(this)
    this.#queue = this.#queue.then(() => this.#dispose())
  }

  async #draw({item, sources, spans, shown}) {
    if (item) await this.#embed(item)
    if (!Figure.all.has(this)) return
    const {plot, zoom} = this
    for (const [axis, [reset_start, reset_end]] of Object.entries(spans)) {
      const [start, end] = shown[axis] ?? zoom[axis] ?? [reset_start, reset_end]
      plot[`${axis}_range`].setv({start, end, reset_start, reset_end})
    }
    const events = Object.entries(sources).map(([layer, columns]) => ({
      kind: "ColumnDataChanged",
      model: {id: plot.renderers[layer].data_source.id},
      attr: "data",
      data: {type: "map", entries: Object.entries(columns)},
      cols: Object.keys(columns),
    }))
    if (events.length) plot.document.apply_json_patch({events})
    if (item) plot.setv({name: this.name, hold_render: false})
    this.#describeSoon()
  }

  // The last figure stays until the next is ready, so that the place is never seen empty.
  async #embed(item) {
    const place = this.element.appendChild(document.createElement("div"))
    // Bokeh refuses a place that has left the page meanwhile.
    const views = await Bokeh.embed.embed_item(item, place).catch(error => {
      if (Figure.all.has(this)) throw error
    })
    if (!views) return
    this.#dispose()
    this.#embedded = {views, place}
    this.plot = views.roots[0].model
    fitTitles(this.plot)
    this.embedded(this.plot)
  }

  #dispose() {
    if (!this.#embedded) return
    clearTimeout(this.describing)
    this.#embedded.views.clear()
    this.#embedded.place.remove()
    Bokeh.documents.splice(Bokeh.documents.indexOf(this.plot.document), 1)
    this.#embedded = null
  }

  // The words are written once the figure is at rest, so that a slider does not wait for them.
  #describeSoon() {
    clearTimeout(this.describing)
    this.describing = setTimeout(() => {
      this.describing = null
      this.summary.setAttribute("role", "img")
      this.summary.setAttribute("aria-label", describePlot(this.plot))
    }, 400)
  }
}

// A button in a plot's heading plays its sound, in place of the last one.
const plotSound = new Audio()
addEventListener("click", event => {
  const button = event.composedPath().find(node => node.matches?.("button[data-sound]"))
  if (!button) return
  plotSound.src = button.dataset.sound
  // The promise fails if another sound is asked for before this one has begun.
  plotSound.play().catch(() => {})
})
