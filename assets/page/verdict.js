// After a guess in a lesson, its verdict is scrolled into sight as soon as it comes.
addEventListener("click", event => {
  const guess = event.composedPath().find(node => node.matches?.("[data-action=guess]"))
  if (!guess) return
  const place = guess.closest("section").querySelector("[role=status]")
  new MutationObserver((changes, observer) => {
    observer.disconnect()
    // The verdict comes last, in case there is no room for the moral too.
    for (const part of [place, place.firstElementChild]) part?.scrollIntoView({block: "nearest"})
  }).observe(place, {childList: true})
}, true)
