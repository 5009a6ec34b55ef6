// Shows a `Field` (components/controls.py), and sends what is typed into it or slid on it.
function mountField({model, el}) {
  const {name, label, symbol, line, longest, track} = model.state
  el.innerHTML = `<div class="parts">
    <div class="label"><b></b> <span></span><sub></sub><small></small></div>
    <div class="${line ? "typed-line" : "typed"} setting-${name}"><input type="text" autocomplete="off"></div>
    ${track ? `<div class="dragged setting-${name}"><input type="range"></div>` : ""}
  </div>`
  const [box, slider] = el.querySelectorAll("input"), [letter, subscript = ""] = symbol.split("_")
  const write = (tag, words) => { el.querySelector(tag).textContent = words }
  write("b", label)
  write("span", letter)
  write("sub", subscript)
  for (const input of el.querySelectorAll("input")) input.setAttribute("aria-label", label)
  box.maxLength = longest
  box.addEventListener("change", () => model.send_msg({text: box.value}))

  let shown = {}, held = false, unfinished = false
  const fillTrack = () => slider.style.setProperty("--share", (slider.value - slider.min) / (slider.max - slider.min))
  function update() {
    const {state} = model
    write("small", state.unit)
    box.placeholder = state.hint
    box.parentElement.style.setProperty("--letters", state.text.length)
    // A new hint or range must not wipe what is being typed.
    if (state.text !== shown.text || state.refusals != shown.refusals) box.value = state.text
    if (slider) {
      const {value, ...ends} = state.track, place = slider.value
      Object.assign(slider, ends)
      slider.value = shown.track && (state.slid || held) ? place : value
      slider.setAttribute("aria-valuetext", state.text || state.hint)
      fillTrack()
    }
    shown = state
  }
  model.on("state", update)
  update()
  if (!slider) return

  const send = pace(model)
  function slide() {
    fillTrack()
    unfinished = held
    send({place: slider.valueAsNumber, held}, !held)
  }
  function letGo() {
    held = false
    if (unfinished) slide()
  }
  slider.addEventListener("input", slide)
  slider.addEventListener("pointerdown", () => { held = true })
  slider.addEventListener("keydown", ({repeat}) => { held = repeat })
  for (const type of ["pointerup", "pointercancel", "keyup", "blur"]) slider.addEventListener(type, letGo)
}
