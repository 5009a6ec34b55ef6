// The drop zones, which are FilePond's.
document.addEventListener("FilePond:initfile", ({detail: {pond}}) => {
  // The server would mix up the pieces of two files of one name.
  const names = pond.getFiles().map(file => file.source.name)
  const maxParallelUploads = new Set(names).size < names.length ? 1 : 20
  pond.setOptions({maxParallelUploads, allowMinimumUploadDuration: false, itemInsertInterval: 0})
})
document.addEventListener("FilePond:updatefiles", ({detail: {pond}}) => {
  const waiting = pond.getFiles().filter(file => file.status != FilePond.FileStatus.LOAD_ERROR)
  document.getElementById("progress").dataset.uploading = waiting.length || ""
})
// A used drop zone would say "Upload complete", also of a file that is then refused.
document.addEventListener("FilePond:processfile", ({detail: {pond, file, error}}) => {
  if (!error) pond.removeFile(file.id, {revert: false})
})
