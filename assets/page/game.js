// The game's sound, its idle timer, and the wait for the counter.
const state = document.documentElement.dataset

let speaker
const listening = new WeakSet()
document.addEventListener("click", event => {
  const root = event.composedPath().find(node => node.matches?.("[data-action=game]"))?.getRootNode()
  if (!root || listening.has(root)) return
  listening.add(root)
  root.addEventListener("animationstart", ({target}) => {
    if (!target.matches("[data-scene=asking]:has([data-sound=on]) .reading")) return
    speaker ??= new AudioContext()
    const pop = new AudioBuffer({length: 160, sampleRate: 44100})
    pop.copyToChannel(Float32Array.from({length: 160}, (_, i) => (Math.random() - 0.5) * (1 - i / 160)), 0)
    const source = new AudioBufferSourceNode(speaker, {buffer: pop})
    source.connect(speaker.destination)
    source.start()
  })
})

// While the counter runs, game.css dims the calls and keeps pointers off them. This stops keys too.
addEventListener("click", event => {
  const call = event.composedPath().find(node => node.matches?.("[data-scene=asking] .answers button"))
  if (call?.getAnimations().length) event.stopPropagation()
}, true)

let idle
function restartIdleTimer() {
  clearTimeout(idle)
  if (state.view != "game" || !Number(state.kiosk)) return
  idle = setTimeout(() => act("game", "reset"), 1000 * Number(state.kiosk))
}
for (const type of ["pointerdown", "keydown"]) document.addEventListener(type, restartIdleTimer, true)
// A page may come back in the middle of a round whose player has left.
addEventListener("returned", restartIdleTimer)
