// The key of a plot: a mark and a name for each category.
const SVG = "http://www.w3.org/2000/svg"
const PATHS = {
  circle: "M-5 0a5 5 0 1 0 10 0a5 5 0 1 0-10 0",
  square: "M-4.5-4.5h9v9h-9z",
  triangle: "M0-5.5L6 5H-6z",
  diamond: "M0-6.5L4.5 0 0 6.5-4.5 0z",
  inverted_triangle: "M0 5.5L6-5H-6z",
  hex: "M-6 0l3-5h6l3 5-3 5h-6z",
  star: "M0-6.5l1.6 4.3 4.6.2-3.6 2.8 1.2 4.5L0 2.7-3.8 5.3l1.2-4.5-3.6-2.8 4.6-.2z",
}

export function render({model}) {
  const key = Object.assign(document.createElement("div"), {className: "key"})
  const draw = () => {
    const entries = (JSON.parse(model.content) ?? []).map(({text, marker, colour, edge}) => {
      const entry = document.createElement("span")
      if (marker) {
        const [picture, path] = ["svg", "path"].map((tag) => document.createElementNS(SVG, tag))
        picture.setAttribute("viewBox", "-7 -7 14 14")
        path.setAttribute("d", PATHS[marker])
        path.setAttribute("fill", colour)
        path.setAttribute("stroke", edge)
        picture.append(path)
        entry.append(picture)
      }
      entry.append(text)
      return entry
    })
    key.replaceChildren(...entries)
  }
  model.on("content", draw)
  draw()
  return key
}
