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

// The place of one plot. Where a control changes the kind of chart, another figure takes it.
class Card {
  constructor() {
    this.element = part(".plots").appendChild(document.createElement("figure"))
    this.element.innerHTML = '<figcaption class="heading"></figcaption><div></div>'
  }

  async show({figure, heading, spans, layers}, holdAxes) {
    write(this.element.firstChild, data.values[heading])
    if (figure !== this.figure) {
      this.view?.remove()
      const views = await Bokeh.embed.embed_item(data.figures[figure][onProjector ? "large" : "small"], this.element.lastChild)
      Object.assign(this, {figure, view: [...views][0]})
      holdAxes = false
    }
    const {model} = this.view
    // A map's column is a list of one image, whose shape all the frames of a figure share.
    const like = ([image], flat) => image?.shape ? [new image.constructor(flat, image.shape)] : flat
    for (const [layer, columns] of Object.entries(layers)) {
      const source = model.renderers[layer].data_source
      const entries = Object.entries(columns).map(([key, place]) => [key, like(source.data[key], data.values[place])])
      source.data = Object.fromEntries(entries)
    }
    for (const [axis, [start, end]] of holdAxes ? [] : Object.entries(spans)) {
      const range = model[`${axis}_range`]
      if (range.reset_start == start && range.reset_end == end) continue
      range.setv({start, end, reset_start: start, reset_end: end})
    }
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
    for (const name of names) if (!this.cards.has(name)) this.cards.set(name, new Card())
    for (const [name, card] of this.cards) card.element.hidden = !names.includes(name)
    for (const name of names) await this.cards.get(name).show(frame.plots[name], holdAxes)
    describeSoon()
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
