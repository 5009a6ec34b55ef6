// Keys and a clicker for the lesson; sound and an idle timer for the game.
function act(action, argument) {
  dispatchEvent(new CustomEvent("shortcut", {detail: {action, argument}}))
}
const state = document.documentElement.dataset

document.addEventListener("keydown", event => {
  if (state.view != "lesson" || event.altKey || event.ctrlKey || event.metaKey) return
  const clicker = {PageDown: "next", PageUp: "back"}[event.key]
  const arrow = {ArrowRight: "next", ArrowLeft: "back"}[event.key]
  // A slider or a box keeps its arrow keys. A clicker has to work wherever the focus is.
  const taken = event.composedPath()[0].matches("input, select, [role=slider]")
  if (!clicker && (!arrow || taken)) return
  event.preventDefault()
  event.stopPropagation()
  act("step", clicker ?? arrow)
}, true)

let speaker
const listening = new WeakSet()
document.addEventListener("click", event => {
  const root = event.composedPath().find(node => node.matches?.("[data-action=game]"))?.getRootNode()
  if (!root || listening.has(root)) return
  listening.add(root)
  root.addEventListener("animationstart", ({target}) => {
    if (!target.matches(".sounding i")) return
    speaker ??= new AudioContext()
    const pop = new AudioBuffer({length: 160, sampleRate: 44100})
    pop.copyToChannel(Float32Array.from({length: 160}, (_, i) => (Math.random() - 0.5) * (1 - i / 160)), 0)
    const source = new AudioBufferSourceNode(speaker, {buffer: pop})
    source.connect(speaker.destination)
    source.start()
  })
})

let idle
function restartIdleTimer() {
  clearTimeout(idle)
  if (state.view != "game" || !Number(state.kiosk)) return
  idle = setTimeout(() => act("game", "reset"), 1000 * Number(state.kiosk))
}
for (const type of ["pointerdown", "keydown"]) document.addEventListener(type, restartIdleTimer, true)
// A page may come back in the middle of a round whose player has left.
addEventListener("returned", restartIdleTimer)
