// Shows the HTML of a `Text` (components/text.py), and sends what is done with its controls.

// While a button is held down, no text changes, so that nothing moves it from under the pointer.
let pressed = false
const postponed = new Set()
addEventListener("pointerdown", event => {
  pressed = event.composedPath().some(node => node.matches?.("button, summary"))
}, true)
for (const type of ["pointerup", "pointercancel", "blur"]) {
  // The delay lets the click of a tap come first.
  addEventListener(type, () => setTimeout(() => {
    pressed = false
    postponed.forEach(update => update())
    postponed.clear()
  }, 50))
}

const kind = node => [node.nodeName, ...["id", "class", "name"].map(key => node.getAttribute?.(key))].join()

// Make the children of `shown` like those of `wanted`. Elements that both have are kept, and with
// them the focus, open folds and scrolling.
function patch(shown, wanted) {
  let next = shown.firstChild
  for (const node of [...wanted.childNodes]) {
    let same = next
    while (same && kind(same) != kind(node)) same = same.nextSibling
    if (!same) {
      shown.insertBefore(node, next)
      continue
    }
    while (next != same) {
      next = next.nextSibling
      next.previousSibling.remove()
    }
    next = same.nextSibling
    if (same instanceof Element) patchElement(same, node)
    else same.data = node.data
  }
  while (next?.nextSibling) next.nextSibling.remove()
  next?.remove()
}

function patchElement(shown, wanted) {
  const {value} = wanted
  for (const name of new Set([...shown.getAttributeNames(), ...wanted.getAttributeNames()])) {
    if (name == "open") continue
    if (!wanted.hasAttribute(name)) shown.removeAttribute(name)
    else if (shown.getAttribute(name) != wanted.getAttribute(name)) shown.setAttribute(name, wanted.getAttribute(name))
  }
  patch(shown, wanted)
  if (shown.matches("select, input") && !shown.beingTyped) shown.value = value
}

// Return a function that sends a drag's messages, of which only the latest matters. Each waits until
// the server has drawn the one before. The `last` is sent at once, and is never dropped.
function pace(model) {
  let awaited = 0, latest = null
  function send(message, last = false) {
    latest = awaited && !last ? message : null
    if (latest) return
    if (!last) awaited++
    model.send_msg({...message, paced: !last})
  }
  model.on("msg:custom", () => {
    awaited = 0
    if (latest) send(latest)
  })
  return send
}

// Do what a control on show with this action does, and return whether there was one.
window.act = (action, argument) =>
  !dispatchEvent(new CustomEvent("shortcut", {detail: {action, argument}, cancelable: true}))

// One menu is open at most. Escape closes it, as does a press anywhere else.
let openMenu
addEventListener("pointerdown", event => {
  if (openMenu && !event.composedPath().includes(openMenu)) openMenu.open = false
}, true)

addEventListener("keydown", event => {
  if (event.altKey || event.ctrlKey || event.metaKey) return
  if (event.key == "Escape") {
    if (!openMenu?.open) return act("close", "") || act("shrink", "")
    openMenu.open = false
    return openMenu.querySelector("summary").focus()
  }
  // A slider or a box keeps its arrow keys. A clicker has to work wherever the focus is.
  const taken = event.composedPath()[0].matches("input, select, .scrolls")
  const arrows = taken ? {} : {ArrowRight: "next", ArrowLeft: "back"}
  const where = {PageDown: "next", PageUp: "back", ...arrows}[event.key]
  if (!where || !act("step", where)) return
  event.preventDefault()
  event.stopPropagation()
}, true)

// Keep the element `el` filled with the model's HTML.
window.mountText = ({model, el: parent}) => {
  const el = parent.appendChild(document.createElement("div")), root = el.getRootNode()
  el.className = "text"

  function update() {
    if (pressed) return postponed.add(update)
    const focused = root.activeElement, wanted = document.createElement("template")
    wanted.innerHTML = model.html
    patch(el, wanted.content)
    root.host.hidden = !model.html
    // A refusal names controls in quotes, and those stand at the top of the side bar.
    if (el.querySelector(".refusal")?.textContent.includes("“")) document.querySelector("aside").scrollTop = 0
    if (focused && !focused.isConnected) {
      // A menu may move to another table, Undo takes the name of Remove, and each scene of the game
      // has other buttons.
      const moved = [...el.querySelectorAll("[name]")].find(({name}) => name == focused.name)
      ;(moved ?? el.querySelector(".answers button"))?.focus({preventScroll: true})
      if (moved?.matches("button:focus-visible")) moved.scrollIntoView({block: "nearest"})
    }
  }

  function send(action, argument) {
    model.send_msg({action, argument})
    el.dispatchEvent(new Event("action", {composed: true, bubbles: true}))
  }

  el.addEventListener("click", ({target, ctrlKey, metaKey}) => {
    openMenu = target.closest("details.save, details.more") ?? openMenu
    const row = target.closest("tr.clickable")
    const button = row?.querySelector("button") ?? target.closest("button[data-action]")
    if (!button) return
    if (openMenu) openMenu.open = false
    send(button.dataset.action, (row && (ctrlKey || metaKey) ? "+" : "") + button.value)
  })
  el.addEventListener("input", ({target}) => { target.beingTyped = true })
  el.addEventListener("focusout", ({target}) => { target.beingTyped = false })
  el.addEventListener("change", ({target}) => {
    target.beingTyped = false
    if (openMenu) openMenu.open = false
    send(target.dataset.action, `${target.name}=${target.value}`)
  })
  const shortcut = event => {
    const {action, argument} = event.detail
    if (!el.querySelector(`[data-action=${action}]`)?.checkVisibility()) return
    event.preventDefault()
    send(action, argument)
  }
  addEventListener("shortcut", shortcut)
  model.on("remove", () => removeEventListener("shortcut", shortcut))
  model.on("html", update)
  update()
}
