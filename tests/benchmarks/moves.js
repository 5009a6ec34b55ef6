// Moves a slider by a key once a second, and gives the delay of each move in milliseconds: until
// the first paint that shows its value, or a later one.
async ([handle, slider, moves, wait]) => {
  const views = [...Bokeh.index.all_views()]
  const box = role => views.find(({model, el}) => el.checkVisibility?.()
    && [role, `setting-${slider}`].every(name => model.css_classes?.includes(name))).model
  const pause = ms => new Promise(go => setTimeout(go, ms))
  // The server writes the address in the message that has the plots' new data.
  const {data} = views.find(({model}) => model.class_name == "Window").model
  window.followed = {get value() { return new URLSearchParams(data.query).get(slider) }}
  const made = [], from = paints.length
  for (let move = 0, start = performance.now() + wait; move < moves; move++) {
    const due = start + 1000 * move
    await pause(due - performance.now())
    handle.dispatchEvent(new KeyboardEvent("keydown", {key: "ArrowRight", bubbles: true, composed: true}))
    made.push({due, value: box("dragged").value})
  }
  const reached = (shown, value) => Number(shown) - value > -1e-9
  const shown = value => paints.slice(from).find(p => p.name == "confidence" && reached(p.setting, value))
  for (let turn = 0; turn < 600 && !shown(made.at(-1).value); turn++) await pause(100)
  await pause(200)
  const delays = made.map(({due, value}) => shown(value) ? shown(value).at - due : null)
  return {delays, last: Number(made.at(-1).value.toFixed(9))}
}
