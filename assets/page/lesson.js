// A lesson; see export/lesson_frames.py. A prediction is marked once, as on the live page.
const PLAY_MS = 350
let step, prediction, playing

const player = new Player(frame => {
  if (prediction) {
    const moved = frame == prediction.tried ? "" : data.values[frame.moved]
    write(part(".quiz [role=status]"), data.values[prediction.tried.verdicts[prediction.guess]] + moved + player.scene.moral)
  }
  return Object.keys(frame.plots)
})

function openStep(number) {
  const wanted = Math.min(Math.max(number, 1), data.scenes.length)
  if (wanted == step) return
  const scene = data.scenes[wanted - 1], focused = [...document.querySelectorAll(".pager > *")].indexOf(document.activeElement)
  step = wanted
  prediction = null
  clearInterval(playing)
  part(".story").innerHTML = scene.story
  part(".quiz").innerHTML = scene.question
  part(".pager").children[focused]?.focus()
  part("aside").scrollTop = 0
  player.open(scene)
  const address = new URL(location.href)
  address.searchParams.set("step", step)
  history.replaceState(null, "", address)
}

const actions = {
  step: where => openStep(step + (where == "next" ? 1 : -1)),
  guess(guess) {
    clearInterval(playing)
    for (const button of document.querySelectorAll(".guesses button")) button.disabled = true
    player.move(player.scene.after)
    prediction = {guess, tried: player.frame}
  },
  play(name) {
    const {count} = player.scene.controls.find(control => control.name == name)
    clearInterval(playing)
    player.move({[name]: 0})
    playing = setInterval(() => {
      if (player.positions[name] == count - 1) clearInterval(playing)
      else player.move({[name]: player.positions[name] + 1})
    }, PLAY_MS)
  },
}
addEventListener("click", ({target}) => {
  const button = target.closest("button[data-action]")
  if (button) actions[button.dataset.action](button.value)
})
part(".story").addEventListener("change", ({target}) => openStep(Number(target.value)))
followClicker(way => openStep(step + way))
openStep(parseInt(new URLSearchParams(location.search).get("step")) || 1)
