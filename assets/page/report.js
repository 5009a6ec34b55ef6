// Shows the frame that the engine worked out for the slider's position.
(async () => {
  const data = JSON.parse(document.getElementById("data").textContent)
  const packed = new Blob([Uint8Array.from(atob(data.numbers), letter => letter.charCodeAt(0))])
  const unpacked = new Response(packed.stream().pipeThrough(new DecompressionStream("gzip")))
  const numbers = new Float64Array(await unpacked.arrayBuffer())
  let end = 0
  const values = data.values.map(v => typeof v == "number" ? numbers.subarray(end, end += v) : v)
  const figures = {}
  for (const [name, item] of Object.entries(data.items)) {
    await Bokeh.embed.embed_item(item, `plot-${name}`)
    figures[name] = Bokeh.documents.at(-1).roots()[0]
  }
  const slider = document.getElementById("alpha")
  // A map's column is a list of one image, whose shape α leaves alone.
  const like = ([image], flat) => image?.shape ? [new image.constructor(flat, image.shape)] : flat
  function show() {
    const frame = data.frames[slider.value], alpha = data.alphas[slider.value]
    document.querySelector("output").value = alpha
    slider.setAttribute("aria-valuetext", alpha)
    document.querySelector(".sentence").innerHTML = values[frame.sentence]
    for (const [name, {heading, spans, sources}] of Object.entries(frame.plots)) {
      document.getElementById(`heading-${name}`).innerHTML = values[heading]
      for (const [id, columns] of Object.entries(sources)) {
        const source = figures[name].document.get_model_by_id(id)
        const entries = Object.entries(columns).map(([key, place]) => [key, like(source.data[key], values[place])])
        source.data = Object.fromEntries(entries)
      }
      for (const [axis, [start, end]] of Object.entries(spans)) {
        const range = figures[name][`${axis}_range`]
        if (range.reset_start == start && range.reset_end == end) continue
        range.setv({start, end, reset_start: start, reset_end: end})
      }
    }
    describeSoon()
  }
  Object.assign(slider, {max: data.alphas.length - 1, value: data.first, oninput: show})
  slider.parentElement.hidden = !data.moves
  show()
  document.body.classList.add("ready")
})()
