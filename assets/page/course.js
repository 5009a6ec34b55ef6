// The projector setting of a course. It lives in the address, and the course's links pass it on.
{
  const large = new URLSearchParams(location.search).get("projector") == "true"
  const withSetting = (address, on) => {
    const url = new URL(address)
    if (on) url.searchParams.set("projector", true)
    else url.searchParams.delete("projector")
    return url
  }
  document.documentElement.dataset.projector = large
  for (const link of document.querySelectorAll(".in-course")) link.href = withSetting(link.href, large)
  const button = document.getElementById("projector")
  button.setAttribute("aria-pressed", large)
  button.onclick = () => location.replace(withSetting(location.href, !large))
}
