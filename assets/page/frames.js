// Shows the frame that the engine worked out for the controls' positions; see export/frames.py.
const data = JSON.parse(document.getElementById("data").textContent)
const onProjector = document.documentElement.dataset.projector == "true"
const part = selector => document.querySelector(selector)

async function unpack() {
  const packed = new Blob([Uint8Array.from(atob(data.numbers), letter => letter.charCodeAt(0))])
  const unpacked = new Response(packed.stream().pipeThrough(new DecompressionStream("gzip")))
  const numbers = new Float64Array(await unpacked.arrayBuffer())
  let end = 0
  data.values = data.values.map(v => typeof v == "number" ? numbers.subarray(end, end += v) : v)
}

// A live region is read aloud whenever it is written to, so only a change is written.
function write(element, html) {
  if (element.written != html) element.innerHTML = element.written = html
}

// A column, from its place among the values. A map's column is one image, in Bokeh's notation.
function column(place) {
  if (!Array.isArray(place)) return data.values[place]
  const [flat, ...shape] = place
  return [{type: "ndarray", array: data.values[flat], shape, dtype: "float64", order: "little"}]
}

// The place of one plot. Where a control changes the kind of chart, another figure takes it.
class Card {
  constructor(name) {
    this.element = part(".plots").appendChild(document.createElement("figure"))
    this.element.innerHTML = '<figcaption class="heading"></figcaption>'
    this.figure = new Figure(name)
    this.element.append(this.figure.element)
  }

  async show({figure, heading, spans, sources}, holdAxes) {
    write(this.element.firstChild, data.values[heading])
    const item = figure === this.number ? null : data.figures[figure][onProjector ? "large" : "small"]
    this.number = figure
    const moved = Object.entries(spans).filter(([axis, span]) => span && (item || !holdAxes && `${span}` != this.spans[axis]))
    this.spans = {...this.spans, ...Object.fromEntries(moved)}
    await this.figure.show({
      item,
      sources: mapValues(sources, columns => mapValues(columns, column)),
      spans: this.spans,
      shown: Object.fromEntries(moved),
    })
  }
}

// Has a scene's controls, sentence and plots. `shown` is called with each frame, and returns the
// names of the plots to draw.
class Player {
  cards = new Map()
  drawn = unpack()

  constructor(shown) {
    this.shown = shown
    // Axes hold still until a slider is let go.
    for (const type of ["input", "change"]) {
      part(".controls").addEventListener(type, ({target}) => this.move({[target.name]: Number(target.value)}, type == "input"))
    }
  }

  open(scene) {
    Object.assign(this, {scene, positions: {}})
    part(".controls").innerHTML = scene.html
    this.move(scene.first)
  }

  get frame() {
    return this.scene.frames[this.scene.controls.reduce((place, {name, count}) => place * count + this.positions[name], 0)]
  }

  move(positions, holdAxes = false) {
    Object.assign(this.positions, positions)
    for (const {name, words} of this.scene.controls) {
      const control = part(`.controls [name=${name}]`), position = this.positions[name]
      if (control) control.value = position
      if (control?.type != "range") continue
      control.setAttribute("aria-valuetext", words[position])
      control.nextElementSibling.value = words[position]
    }
    // A figure takes a moment to build. Of the moves that are made meanwhile, the last is drawn.
    const move = this.lastMove = {}
    document.body.classList.remove("ready")
    this.drawn = this.drawn.then(async () => {
      if (move == this.lastMove) await this.draw(holdAxes)
      document.body.classList.toggle("ready", move == this.lastMove)
    })
  }

  async draw(holdAxes) {
    const {frame} = this, names = this.shown(frame)
    write(part(".sentence"), data.values[frame.sentence])
    for (const name of names) if (!this.cards.has(name)) this.cards.set(name, new Card(name))
    for (const [name, card] of this.cards) card.element.hidden = !names.includes(name)
    for (const name of names) await this.cards.get(name).show(frame.plots[name], holdAxes)
  }
}

// Call `turn` with 1 or -1. A slider or a menu keeps its arrow keys, but a clicker works anywhere.
function followClicker(turn) {
  addEventListener("keydown", event => {
    if (event.altKey || event.ctrlKey || event.metaKey) return
    const arrows = event.target.matches("input, select") ? {} : {ArrowRight: 1, ArrowLeft: -1}
    const way = {PageDown: 1, PageUp: -1, ...arrows}[event.key]
    if (!way) return
    event.preventDefault()
    turn(way)
  }, true)
}
