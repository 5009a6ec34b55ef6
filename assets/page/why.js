// The card "Why this set?" takes room from the plots, so what it explains is scrolled back into sight.
{
  const card = document.getElementById("card")
  // The plot or the table's row that was clicked. Anything else looks a point up by its name.
  let clicked = null, wasOpen = false
  addEventListener("pointerdown", event => {
    clicked = event.composedPath().find(node => node.matches?.(".figure, tr.clickable"))
  }, true)
  addEventListener("keydown", event => {
    clicked = event.composedPath().find(node => node.matches?.("tr.clickable"))
  }, true)

  new ResizeObserver(() => {
    const open = card.offsetWidth > 0 && card.offsetHeight > 0
    if (open == wasOpen) return
    wasOpen = open
    document.documentElement.classList.toggle("explaining", open)
    if (!open) return
    const shown = clicked ?? [...Figure.all].find(({picks, element}) => picks && element.checkVisibility())?.element
    // A plot comes last, in case there is no room for its heading too.
    for (const part of [shown?.closest(".figure")?.getRootNode().host, shown]) part?.scrollIntoView({block: "nearest"})
  }).observe(card)
}
