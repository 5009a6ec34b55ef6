// The drop zones, which are FilePond's. This must run before FilePond loads.
{
  // Left to itself, it would draw 60 frames a second on every page, for as long as that is open.
  const {readers, writers} = window.__framePainter = {readers: [], writers: []}
  let timer, livelyUntil = 0
  const frame = () => {
    const now = performance.now()
    timer = setTimeout(frame, now < livelyUntil ? 16 : 300)
    readers.forEach(read => read())
    writers.forEach(write => write(now))
  }
  const pond = ["init", "initfile", "processfileprogress", "updatefiles"].map(name => `FilePond:${name}`)
  for (const type of ["dragover", "resize", ...pond]) {
    addEventListener(type, () => {
      if (performance.now() > livelyUntil) {
        clearTimeout(timer)
        timer = setTimeout(frame)
      }
      livelyUntil = performance.now() + 1500
    }, true)
  }
  frame()
}

document.addEventListener("FilePond:initfile", ({detail: {pond}}) => {
  // The server would mix up the pieces of two files of one name.
  const names = pond.getFiles().map(file => file.source.name)
  const maxParallelUploads = new Set(names).size < names.length ? 1 : 20
  pond.setOptions({maxParallelUploads, allowMinimumUploadDuration: false})
})
document.addEventListener("FilePond:updatefiles", ({detail: {pond}}) => {
  const waiting = pond.getFiles().filter(file => file.status != FilePond.FileStatus.LOAD_ERROR)
  document.getElementById("progress").dataset.uploading = waiting.length || ""
})
// A used drop zone would say "Upload complete", also of a file that is then refused.
// Leaving the page would forget the file.
document.addEventListener("FilePond:processfile", ({detail: {pond, file, error}}) => {
  if (error) return
  pond.removeFile(file.id, {revert: false})
  window.onbeforeunload = event => {
    if (!document.body.matches(".disconnected")) event.preventDefault()
  }
})
