// Records where each label is painted on a canvas, so that a test can tell which overlap or are cut.
const painted = new WeakMap()
const {fillText, clearRect} = CanvasRenderingContext2D.prototype

CanvasRenderingContext2D.prototype.clearRect = function (...area) {
  painted.set(this.canvas, [])
  return clearRect.apply(this, area)
}
CanvasRenderingContext2D.prototype.fillText = function (text, x, y) {
  const ink = this.measureText(text), toCanvas = this.getTransform()
  const [a, b] = [
    {x: x - ink.actualBoundingBoxLeft, y: y - ink.actualBoundingBoxAscent},
    {x: x + ink.actualBoundingBoxRight, y: y + ink.actualBoundingBoxDescent},
  ].map(corner => toCanvas.transformPoint(corner))
  const [left, right] = [a.x, b.x].sort((p, q) => p - q), [top, bottom] = [a.y, b.y].sort((p, q) => p - q)
  if (text.trim()) painted.get(this.canvas)?.push({text, left, right, top, bottom})
  return fillText.call(this, text, x, y)
}

const everyElement = root => [...root.querySelectorAll("*")]
  .flatMap(element => [element, ...(element.shadowRoot ? everyElement(element.shadowRoot) : [])])

function faultsAmong(labels, frame) {
  const across = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left)
  const down = (a, b) => Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top)
  return labels.flatMap((a, place) => [
    ...(across(a, frame) < a.right - a.left - 1.5 || down(a, frame) < a.bottom - a.top - 1.5 ? [`cut: ${a.text}`] : []),
    ...labels.slice(place + 1).filter(b => across(a, b) > 1 && down(a, b) > 2).map(b => `overlap: ${a.text} | ${b.text}`),
  ])
}

// The box of each line of text in an element, unless it is in a part that scrolls or is folded.
function linesOf(element) {
  const walker = document.createTreeWalker(element, NodeFilter.SHOW_TEXT), lines = []
  for (let node; (node = walker.nextNode());) {
    const parent = node.parentElement
    if (!node.data.trim() || !parent.checkVisibility() || parent.closest(".scrolls, option")) continue
    // A lesson's pager stands outside the box in which its words scroll, and is checked by itself.
    if (parent.closest(".pager") != element.closest(".pager")) continue
    const range = new Range()
    range.selectNode(node)
    for (const {left, right, top, bottom} of range.getClientRects()) {
      // A line's box is taller than its letters.
      const margin = 0.15 * (bottom - top)
      lines.push({text: node.data.slice(0, 40), left, right, top: top + margin, bottom: bottom - margin})
    }
  }
  return lines
}

window.labelFaults = () => {
  const shown = everyElement(document).filter(element => element.checkVisibility())
  const canvases = shown.filter(element => painted.get(element)?.length)
  const texts = shown.filter(element => element.matches(".text, .pager, .parts, label, .bk-btn") && !element.getRootNode().host?.matches(".search, .upload"))
  const screen = {left: 0, right: innerWidth, top: -Infinity, bottom: Infinity}
  const room = element => {
    const {left, right} = (element.getRootNode().host ?? element).getBoundingClientRect()
    return {...screen, left, right}
  }
  return {
    labels: canvases.flatMap(canvas => painted.get(canvas)).length,
    faults: [
      ...canvases.flatMap(canvas => faultsAmong(painted.get(canvas), {left: 0, top: 0, right: canvas.width, bottom: canvas.height})),
      ...texts.flatMap(text => faultsAmong(linesOf(text), text.matches(".text") ? screen : room(text))),
    ],
  }
}
