// Stands in for the server in the game's own file, by looking up what export/game.py drew.
const {scenes, parts, firstScenes, scores, noScore, footers} = JSON.parse(document.getElementById("data").textContent)
document.documentElement.dataset.kiosk = new URLSearchParams(location.search).get("kiosk") ?? 0

let scene = scenes[firstScenes[Math.floor(Math.random() * firstScenes.length)]]
let score = scores[noScore]
let sound = false

const content = {
  get html() {
    const visitors = {you: score.part, footer: footers[sound ? "on" : "off"]}
    return scene.parts.map(part => visitors[part] ?? parts[part]).join("")
  },
}
const root = document.getElementById("game").attachShadow({mode: "open"})
root.append(document.getElementById("board").content)
const update = mountText(root.querySelector(".text"), {content}, {model: {css_classes: []}})

addEventListener("action", ({detail: {argument: action}}) => {
  if (action == "sound") sound = !sound
  if (action in scene.moves) {
    scene = scenes[scene.moves[action]]
    if (action == "start") score = scores[noScore]
    if (scene.outcome) score = scores[score.moves[scene.outcome]]
  }
  update()
})
