// Plain buttons and menus reach the server through one model; see channel.py.
window.lastAction = 0
function act(action, argument, delay = 0) {
  const inbox = window.Bokeh?.documents[0]?.get_model_by_name("actions")
  if (!inbox) return
  const serial = ++window.lastAction
  document.body.classList.add("working")
  setTimeout(() => { inbox.tags = [serial, action, argument] }, delay)
}
document.addEventListener("click", event => {
  const button = event.composedPath().find(node => node.matches?.("button[data-action]"))
  if (!button) return
  button.closest("details.save, #more")?.removeAttribute("open")
  keepPlace(button)
  act(button.dataset.action, button.value)
})
document.addEventListener("input", event => {
  const menu = event.composedPath()[0]
  if (menu.tagName != "SELECT") return
  if (menu.name && menu.dataset.action) {
    send(menu)
  } else if (menu.dataset.action) {
    act(menu.dataset.action, menu.value)
    reveal(menu.value)
    setTimeout(() => { menu.value = "" })
  } else {
    // One of Panel's menus. An empty action, sent once Panel has passed on the choice, is
    // answered when the work on that is done.
    act("", "", 150)
  }
})
for (const type of ["keydown", "focusout"]) {
  document.addEventListener(type, event => {
    const box = event.composedPath()[0]
    if (!box.matches?.("input[data-action]") || box.value == box.defaultValue) return
    if (type == "keydown" && event.key != "Enter") return
    box.defaultValue = box.value
    send(box)
  })
}
function send(control) {
  keepPlace(control)
  act(control.dataset.action, `${control.name}=${control.value}`)
}
// The server answers with new HTML, which would lose the focus, open folds and scrolling.
const watched = new WeakSet()
let lastUsed
function keepPlace(control) {
  const root = lastUsed = control.getRootNode()
  if (watched.has(root) || !(root instanceof ShadowRoot)) return
  watched.add(root)
  const key = node => node.name || node.textContent
  let focused = key(control), scrolled = root.querySelector(".scrolls")?.scrollLeft
  root.addEventListener("focusin", ({target}) => { focused = key(target) })
  root.addEventListener("scroll", ({target}) => { scrolled = target.scrollLeft }, true)
  new MutationObserver(changes => {
    for (const old of changes.flatMap(change => [...change.removedNodes])) {
      for (const {id} of old.querySelectorAll?.("details[id][open]") ?? []) {
        root.getElementById(id)?.setAttribute("open", "")
      }
    }
    root.querySelector(".scrolls")?.scrollTo({left: scrolled})
    if (document.activeElement != document.body || root != lastUsed) return
    const same = [...root.querySelectorAll("[data-action]")].find(node => key(node) == focused)
    // In the game, each scene has other buttons.
    const next = same ?? root.querySelector(".answers button")
    next?.focus({preventScroll: true})
  }).observe(root, {childList: true, subtree: true})
}

// The server's settings that the stylesheets follow; see shell.py.
function mark(marks) {
  Object.assign(document.documentElement.dataset, marks)
  for (const button of document.querySelectorAll("[data-when]")) {
    const on = document.documentElement.dataset[button.value] == button.dataset.when
    button.setAttribute("aria-pressed", on)
  }
}
mark({})
const starting = setInterval(() => {
  if (!window.Bokeh?.documents[0]?.is_idle) return
  clearInterval(starting)
  Bokeh.documents[0].on_change(describeSoon)
  describeSoon()
}, 200)

// Scroll to a figure of the paper once it is drawn, and outline it for a moment.
function reveal(number) {
  const asked = window.lastAction
  const timer = setInterval(() => {
    if (!window.Bokeh?.documents[0]?.is_idle || document.body.matches(".working, .waiting")) return
    clearInterval(timer)
    if (asked != window.lastAction) return
    const headings = [...Bokeh.index.all_views()].filter(
      ({model, el}) => model.css_classes?.includes("heading") && el.checkVisibility()
        && model.text.includes(`Fig. ${number}&lt;/small`))
    // On a small screen, the foot of the page is where a card would open.
    headings[0]?.parent.el.scrollIntoView({block: innerWidth > 1150 ? "nearest" : "start"})
    for (const {parent} of headings) {
      const boxShadow = ["inset 0 0 0 3px #0072b2", "inset 0 0 0 3px #0072b200"]
      parent.el.animate({boxShadow}, {duration: 3000, easing: "ease-in"})
    }
  }, 200)
}
const linkedFigure = Number(new URLSearchParams(location.search).get("figure"))
if (linkedFigure) reveal(linkedFigure)
