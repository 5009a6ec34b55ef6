// Notices a lost connection, and reloads the page once the server answers; see reconnection.py.
const connection = (() => {
  const PING_EVERY_S = 5, LONGEST_SILENCE_S = 30, SLOWEST_UPLOAD_BYTES_PER_S = 50000, PROBE_MS = 4000
  const classes = document.body.classList

  // Each entry that a visit makes in the history has its name, so Back finds the visit again, from
  // whatever page. Its secret is in storage only while it is away, as a duplicated tab gets a copy.
  // A browser that forbids storage throws, and its tab comes back with the link's settings alone.
  const randomHex = bytes => Array.from(
    crypto.getRandomValues(new Uint8Array(bytes)), byte => byte.toString(16).padStart(2, "0")).join("")
  let visit = history.state?.visit, left = null
  try {
    // The same address, entered again, has a new entry. Another link starts afresh.
    const last = JSON.parse(sessionStorage.getItem("last"))
    if (last?.address == location.href) visit ??= last.visit
    left = JSON.parse(sessionStorage.getItem(visit))
  } catch {}
  stay()
  visit ??= `visit-${randomHex(8)}`
  const secret = left?.secret ?? randomHex(32)
  // Until they are back, the page would show other data in place of the visitor's.
  if (left) classes.add("returning")

  let model, greeted = false, closed = false, pings = 0, answered = 0, silentS = 0
  const drops = new Set()
  // The number of the ping that follows the visitor's last change.
  let changed = 0
  const controls = {action: "*", input: "input:not([type=file]), select"}
  for (const [type, selector] of Object.entries(controls)) {
    addEventListener(type, event => {
      if (event.composedPath().some(node => node.matches?.(selector))) changed = pings + 1
    }, true)
  }

  function leave() {
    const note = !greeted ? left?.note : {
      ...model.note,
      sending: [...drops].flatMap(drop => drop.names),
      unconfirmed: changed > answered && classes.contains("disconnected"),
    }
    if (!note) return
    try {
      sessionStorage.setItem(visit, JSON.stringify({secret, note}))
      sessionStorage.setItem("last", JSON.stringify({visit, address: location.href}))
    } catch {}
  }
  function stay() {
    try {
      for (const key of ["last", visit]) sessionStorage.removeItem(key)
    } catch {}
  }
  addEventListener("pagehide", leave)
  addEventListener("beforeunload", event => {
    // On the way to another site, Firefox may lose what is stored any later than this.
    leave()
    addEventListener("pointerdown", stay, {once: true, capture: true})
    // Closing the tab would lose the files.
    if (greeted && (model.note.files.length || drops.size) && !classes.contains("disconnected")) event.preventDefault()
  })

  function ping(more) {
    if (model && !closed) model.send_msg({ping: ++pings, ...more})
  }

  // A connection may also die without closing. Silence is counted in ticks, so sleep adds none.
  let seconds = 0, probing = false
  setInterval(async () => {
    if (greeted && (++seconds % PING_EVERY_S == 0 || changed > pings)) ping()
    // A page that has come back may lose the network again before it has connected.
    if (pings > answered || (left && !greeted)) silentS++
    // A ping waits behind the pieces of files that are being sent.
    const bytes = [...drops].reduce((sum, drop) => sum + drop.pieceBytes, 0)
    const lost = closed || silentS > LONGEST_SILENCE_S + bytes / SLOWEST_UPLOAD_BYTES_PER_S
    classes.toggle("disconnected", lost)
    if (!lost || probing) return
    probing = true
    // Bokeh answers this without starting a session.
    const probe = `${location.pathname.replace(/\/$/, "")}/metadata`
    const options = {cache: "no-store", signal: AbortSignal.timeout(PROBE_MS)}
    const answer = await fetch(probe, options).catch(() => null)
    const reloading = answer?.ok && (closed || silentS > 0)
    if (reloading) location.reload()
    setTimeout(() => { probing = false }, reloading ? 1000 * LONGEST_SILENCE_S : 0)
  }, 1000)

  return {
    visit,
    // The drops that have not all arrived; see upload.js.
    drops,
    start(windowModel) {
      model = windowModel
      model.on("msg:custom", ({pong}) => {
        if (left && !greeted) dispatchEvent(new Event("returned"))
        greeted = true
        answered = pong
        silentS = 0
        classes.remove("returning")
      })
      ping({secret, note: left?.note ?? {}})
    },
    // For when the server has answered all that was asked of it.
    confirm() { changed = 0 },
    close() {
      closed = true
      classes.add("disconnected")
    },
  }
})()
