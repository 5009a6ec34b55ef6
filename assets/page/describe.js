// Words for screen readers, on a figure that Bokeh draws without any.
function describePlot(model) {
  const [x, y] = [model.below[0], model.left[0]].map(axis => ({
    name: (axis.axis_label.text ?? axis.axis_label).replace("λ_", "λ "),
    write: value => axis.formatter.format?.includes("%")
      ? `${Number((100 * value).toPrecision(3))}%` : Number(value.toPrecision(4)).toLocaleString("en", {maximumSignificantDigits: 4}),
  }))
  const span = (values, axis) => {
    const [low, high] = [Math.min, Math.max].map(pick => axis.write(values.reduce((a, b) => pick(a, b))))
    return low == high ? low : `${low} to ${high}`
  }
  const isMap = glyph => glyph.type == "Image"
  const parts = model.renderers.filter(({name, glyph}) => name || isMap(glyph)).map(({name, glyph, data_source: {data}}) => {
    if (isMap(glyph)) {
      const values = [...data.image[0] ?? []].filter(Number.isFinite)
      return `A map, with ${values.length ? `values of ${span(values, {write: v => v.toFixed(2)})}` : "no values"}`
    }
    const [xs, ys] = [glyph.x ?? glyph.left, glyph.y ?? glyph.top].map(spec => data[spec?.field])
    const rows = [...(xs ?? ys ?? []).keys()].filter(i => [xs, ys].every(c => !c || Number.isFinite(c[i])))
    if (!rows.length) return `${name}: none`
    const [across, up] = [xs, ys].map(column => column && rows.map(i => column[i]))
    if (!up || !across) return `${name}: a line at ${up ? span(up, y) : span(across, x)}`
    if (glyph.type == "Line") {
      const turns = [(a, b) => up[b] > up[a] ? b : a, (a, b) => up[b] < up[a] ? b : a]
        .map(pick => [...up.keys()].reduce(pick))
        .filter(i => up[i] != up[0] && up[i] != up.at(-1))
      const stops = [...new Set([0, ...turns.sort((a, b) => a - b), up.length - 1])]
      return `${name}: from ${stops.map(i => `${y.write(up[i])} at ${x.write(across[i])}`).join(" to ")}`
    }
    const marks = glyph.type == "Scatter" && rows.length > 1 ? `${rows.length.toLocaleString("en")} marks, ` : ""
    return `${name}: ${marks}${span(up, y)} at ${span(across, x)}`
  })
  return `${y.name || "Bars"} against ${x.name}. ${[...new Set(parts)].join(". ")}.`
}
