// Shows a `ChartCard`, and sends what is done on its figure; see components/live_figure.py.
const chartsShown = new WeakMap()

function mountChart({model, el}) {
  mountText({model, el})
  el.firstChild.classList.add("heading")
  // Panel may render a component again, and then has dropped its watchers.
  chartsShown.get(model)?.remove()

  const sendLatest = pace(model)
  let gestures, number = null, asked = false
  const figure = new Figure("", plot => {
    figure.picks = gestures.picks
    followGestures(plot, gestures, send)
  })
  chartsShown.set(model, figure)
  el.append(figure.element)

  function send(message, last = true) {
    const {plot, zoom} = figure
    sendLatest({...message, zoom, size: {x: plot.inner_width, y: plot.inner_height}}, last)
  }

  function update() {
    const change = model.message
    if (!change.number) return
    if (change.figure) {
      figure.unfinished -= asked
      figure.name = change.name
      asked = false
      gestures = change.gestures
    } else if (change.number - 1 !== number) {
      // A change was missed, as when the card comes back into the page. So ask for everything.
      if (asked) return
      asked = true
      figure.unfinished++
      return model.send_msg({kind: "missed"})
    }
    number = change.number
    figure.show({...change, item: change.figure && JSON.parse(change.figure)}).then(() => {
      // The server thins a crowded plot for the size that it has on this screen.
      if (change.figure && change.gestures.crowded && figure.plot) send({kind: "view"})
    })
  }
  model.on("message", update)
  model.on("remove", () => figure.remove())
  update()
}

function followGestures(plot, {picks, selects, clicks, drags, crowded}, send) {
  const place = ({x, y}) => Number.isFinite(x + y) ? {x, y} : null
  const on = (name, listener) => { plot.js_event_callbacks = {...plot.js_event_callbacks, [name]: [listener]} }
  on("rangesupdate", () => send({kind: "view"}))
  if (picks || clicks || drags) on("tap", event => place(event) && send({kind: "click", at: place(event)}))
  if (selects) {
    on("selectiongeometry", ({final, geometry: {type, x0, x1, y0, y1}}) => {
      if (final && type == "rect") send({kind: "box", box: {x: [x0, x1], y: [y0, y1]}})
    })
  }
  if (drags) {
    let at = null
    on("pan", event => {
      if (plot.toolbar.tools.some(tool => tool.active && ["PanTool", "BoxZoomTool"].includes(tool.type))) return
      // A finger that sets out up or down is scrolling the page.
      if (!at && Math.abs(event.delta_x) <= Math.abs(event.delta_y)) return
      at = place(event) ?? at
      if (at) send({kind: "drag", at, held: true}, false)
    })
    on("panend", () => {
      if (at) send({kind: "drag", at, held: false})
      at = null
    })
  }
  if (crowded) {
    on("mousemove", event => place(event) && send({kind: "hover", at: place(event)}, false))
    let resizing
    plot.on_change([plot.properties.inner_width, plot.properties.inner_height], () => {
      clearTimeout(resizing)
      resizing = setTimeout(() => plot.inner_width > 0 && send({kind: "view"}), 100)
    })
  }
}
