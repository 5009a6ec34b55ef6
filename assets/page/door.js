// The welcome above the detector, for a visitor who comes with no settings and has not dismissed it.
{
  const door = document.getElementById("door")
  door.hidden = location.search.length > 1
  door.querySelector("button").onclick = () => {
    door.hidden = true
    document.querySelector("main").focus({preventScroll: true})
    try { localStorage.setItem("welcomed", true) } catch {}
  }
  // A browser that forbids storage throws, and shows the welcome at each visit.
  try { door.hidden ||= Boolean(localStorage.getItem("welcomed")) } catch {}
}
