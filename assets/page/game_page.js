// Stands in for the server in the game's own file, by looking up what export/game.py drew.
const {scenes, parts, firstScenes, scores, noScore, footers} = JSON.parse(document.getElementById("data").textContent)
document.documentElement.dataset.kiosk = new URLSearchParams(location.search).get("kiosk") ?? 0// The way back to the course passes its projector setting on.
document.querySelector("nav a").search = location.search

let scene = scenes[firstScenes[Math.floor(Math.random() * firstScenes.length)]]
let score = scores[noScore]
let sound = false

// It has what `mountText` needs of a `Text`'s model.
const watchers = {}
const model = {
  get html() {
    const visitors = {you: score.part, winner: parts[scene.winners?.[score.stars]], footer: footers[sound ? "on" : "off"]}
    return scene.parts.map(part => visitors[part] ?? parts[part]).join("")
  },
  on(name, watcher) { watchers[name] = watcher },
  send_msg({argument: action}) {
    if (action == "sound") sound = !sound
    if (action in scene.moves) {
      scene = scenes[scene.moves[action]]
      if (action == "start") score = scores[noScore]
      if (scene.outcome) score = scores[score.moves[scene.outcome]]
    }
    watchers.html()
  },
}
const root = document.getElementById("game").attachShadow({mode: "open"})
root.append(document.getElementById("board").content)
mountText({model, el: root})
