// The page as a whole; see components/window.py.
const DOUBLE_CLICK_MS = 500, DOUBLE_CLICK_PX = 12

const within = (event, selector) => event.composedPath().some(node => node.matches?.(selector))

function boxBeingTypedIn() {
  let focused = document.activeElement
  while (focused?.shadowRoot?.activeElement) focused = focused.shadowRoot.activeElement
  return focused?.matches("input:not([type=range])") ? focused : null
}

// These rules hold for every button, whether it is Panel's or in a block of text.
function guardButtons() {
  // Leaving a box enters its text. If pressing a button did that, the page could change, and move
  // the button, before it is let go. So the box is left at the click, just before the action.
  addEventListener("mousedown", event => {
    if (within(event, "button, summary") && boxBeingTypedIn()) event.preventDefault()
  }, true)
  let last = {timeStamp: -Infinity}
  // Two clicks with a key between them, such as a clicker's, are no double click.
  addEventListener("keydown", () => { last = {timeStamp: -Infinity} }, true)
  addEventListener("click", event => {
    if (!within(event, "button, summary") || !event.detail) return
    boxBeingTypedIn()?.blur()
    // By the second click of a double click, another button may have taken the first one's place.
    const again = event.timeStamp - last.timeStamp < DOUBLE_CLICK_MS
      && Math.hypot(event.x - last.x, event.y - last.y) < DOUBLE_CLICK_PX
    const repeats = within(event, "summary, .repeats, [data-repeats]")
    if ((again || event.detail > 1) && !(repeats && last.repeats)) event.stopPropagation()
    else last = {timeStamp: event.timeStamp, x: event.x, y: event.y, repeats}
  }, true)
}

// Scroll to a figure of the paper once it is drawn, and outline it for a moment.
function reveal(number) {
  const timer = setInterval(() => {
    if (!Bokeh.documents[0].is_idle || !Figure.allDrawn || document.querySelector(".working, .waiting")) return
    clearInterval(timer)
    const cards = [...Figure.all].map(({element}) => element.getRootNode())
      .filter(root => root.host?.checkVisibility() && root.querySelector("h3 small")?.textContent.endsWith(`Fig. ${number}`))
      .map(root => root.host)
    // On a small screen, the foot of the page is where a card would open.
    cards[0]?.scrollIntoView({block: innerWidth > 1150 ? "nearest" : "start"})
    for (const card of cards) {
      const boxShadow = ["inset 0 0 0 3px #0072b2", "inset 0 0 0 3px #0072b200"]
      card.animate({boxShadow}, {duration: 3000, easing: "ease-in"})
    }
  }, 200)
}

export function render({model}) {
  guardButtons()

  // The server answers a message once it has dealt with what came before. Until then, the body has
  // the class `busy`.
  let sent = 0
  function ask(busy) {
    document.body.classList.add(busy)
    const number = ++sent
    setTimeout(() => model.send_msg(number))
  }
  model.on("answered", () => {
    if (model.answered != sent) return
    document.body.classList.remove("working", "waiting")
    connection.confirm()
  })
  addEventListener("action", () => ask("working"))
  addEventListener("click", event => within(event, "nav") && !within(event, "select") && ask("waiting"))
  addEventListener("input", event => {
    const [menu] = event.composedPath()
    if (!menu.matches("select")) return
    ask("working")
    if (menu.dataset.action == "figure") {
      reveal(menu.value)
      setTimeout(() => { menu.value = "" })
    }
  })

  // Safari throws past 100 changes of the address in 10 seconds, hence the timer.
  let timer
  const marks = document.documentElement.dataset
  const {visit} = connection
  history.replaceState({view: marks.view, visit}, "")
  model.on("query", () => {
    timer ??= setTimeout(() => {
      timer = null
      // Only another view is a step for the Back button.
      const view = new URLSearchParams(model.query).get("view")
      const write = view == history.state?.view ? "replaceState" : "pushState"
      history[write]({view, visit}, "", `?${model.query}${location.hash}`)
    }, 120)
  })
  function revisit({timeStamp}) {
    if (!history.state) return
    clearTimeout(timer)
    timer = null
    model.revisited = {view: history.state.view, plot: new URLSearchParams(location.search).get("plot") ?? "", timeStamp}
    ask("waiting")
  }
  addEventListener("popstate", revisit)
  // A visit comes back in the view in which it was left, and Back may have led to an earlier one.
  if (performance.getEntriesByType("navigation")[0]?.type == "back_forward") addEventListener("returned", revisit)
  model.on("marks", () => {
    if (["view", "step"].some(mark => marks[mark] != model.marks[mark])) {
      for (const part of document.querySelectorAll("html, aside, main")) part.scrollTop = 0
    }
    Object.assign(marks, model.marks)
  })

  const starting = setInterval(() => {
    if (!Bokeh.documents[0].is_idle) return
    clearInterval(starting)
    connection.start(model)
  }, 200)
  const linkedFigure = Number(new URLSearchParams(location.search).get("figure"))
  if (linkedFigure) reveal(linkedFigure)
}
