// A drop zone, which sends the files of a drop as one stream of bytes; see components/upload.py.
window.mountDropZone = ({model, el}) => {
  const PIECE_BYTES = 2000000
  const HIDDEN = /^(\.|thumbs\.db$|desktop\.ini$)/i
  const zone = el.appendChild(document.createElement("label"))
  zone.innerHTML = '<span>Drop files or a folder here, or <u>browse</u></span><input type="file" multiple>'
  const input = zone.querySelector("input"), answers = new Map()
  let count = 0

  // List what a dropped entry holds, as [path, file]. A folder is read a hundred entries at a time.
  async function filesIn(entry) {
    if (entry.isFile) return [[entry.fullPath.slice(1), await new Promise((...ends) => entry.file(...ends))]]
    const reader = entry.createReader(), entries = []
    for (let more; (more = await new Promise((...ends) => reader.readEntries(...ends))).length;) entries.push(...more)
    const shown = entries.filter(({name}) => !HIDDEN.test(name))
    shown.sort((a, b) => a.name.localeCompare(b.name, "en", {numeric: true}))
    return (await Promise.all(shown.map(filesIn))).flat()
  }

  function showProgress() {
    const unsent = [...connection.drops].reduce((sum, drop) => sum + drop.unsent, 0)
    document.getElementById("progress").dataset.uploading = unsent || ""
  }

  async function send(pairs) {
    if (!pairs.length) return
    const names = pairs.map(([name]) => name), files = pairs.map(([, file]) => file)
    const number = ++count, stream = new Blob(files), sizes = files.map(file => file.size)
    const drop = {names, unsent: names.length, pieceBytes: Math.min(stream.size, PIECE_BYTES)}
    const wantsMore = message => new Promise(resolve => {
      answers.set(number, resolve)
      model.send_msg({drop: number, ...message})
    })
    connection.drops.add(drop)
    let message = {names, sizes}
    for (let start = 0; showProgress(), await wantsMore(message); start += PIECE_BYTES) {
      let end = 0
      drop.unsent = sizes.filter(size => (end += size) >= start).length
      message = await stream.slice(start, start + PIECE_BYTES).arrayBuffer().then(piece => ({piece}), () => ({}))
    }
    answers.delete(number)
    connection.drops.delete(drop)
    showProgress()
  }
  model.on("msg:custom", ({drop, more}) => answers.get(drop)?.(more))

  input.addEventListener("change", () => {
    send([...input.files].map(file => [file.name, file]))
    input.value = ""
  })
  zone.addEventListener("dragover", event => {
    event.preventDefault()
    zone.classList.add("over")
  })
  zone.addEventListener("dragleave", () => zone.classList.remove("over"))
  zone.addEventListener("drop", async event => {
    event.preventDefault()
    zone.classList.remove("over")
    // Only what comes from a disk has an entry. The items are gone once this handler waits.
    const found = [...event.dataTransfer.items].filter(({kind}) => kind == "file").map(item => {
      const entry = item.webkitGetAsEntry(), file = item.getAsFile()
      return entry?.isDirectory ? filesIn(entry) : [[file.name, file]]
    })
    send((await Promise.all(found)).flat())
  })
}
