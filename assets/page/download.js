// Collects the pieces that a `Download` sends (components/download.py), and saves the file.
export function render({model}) {
  let pieces = []
  model.on("msg:custom", ({piece, save}) => {
    if (piece) {
      pieces.push(new Blob([piece]))
      model.send_msg("more")
      return
    }
    if (save) {
      const href = URL.createObjectURL(new Blob(pieces))
      Object.assign(document.createElement("a"), {href, download: save}).click()
      setTimeout(() => URL.revokeObjectURL(href), 60000)
    }
    pieces = []
  })
}
