// One view. A projector shows one plot at a time, and a clicker steps through them.
let turns = 0
const player = new Player(frame => {
  const names = Object.keys(frame.plots), count = names.length
  if (!onProjector || !count) return names
  const place = (turns % count + count) % count
  part(".turner span").textContent = `${place + 1} of ${count}`
  return [names[place]]
})
function turn(way) {
  turns += way
  player.move({})
}
if (onProjector) followClicker(turn)
for (const button of document.querySelectorAll(".turner button")) button.onclick = () => turn(Number(button.value))
player.open(data.scenes[0])
