const SVG = "http://www.w3.org/2000/svg"

function shape(tag, attributes) {
  const element = document.createElementNS(SVG, tag)
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value)
  return element
}

export function render({model}) {
  const strip = Object.assign(document.createElement("div"), {className: "gallery"})
  const mark = () => {
    for (const button of strip.children) {
      button.setAttribute("aria-pressed", Number(button.dataset.row) === model.selected)
    }
  }
  const draw = () => {
    const buttons = (JSON.parse(model.content) ?? []).map(({row, label, outline, forbidden, points, frame}) => {
      const picture = shape("svg", {viewBox: frame.join(" "), transform: "scale(1 -1)"})
      const dot = Math.max(1.2, Math.min(5, 26 / Math.sqrt(points.length)))
      picture.append(
        shape("polygon", {points: outline.join(" ")}),
        shape("path", {d: forbidden.map((ring) => `M${ring.join("L")}z`).join(""), class: "forbidden"}),
        shape("path", {d: points.map((point) => `M${point}h0`).join(""), "stroke-width": dot}),
      )
      const button = Object.assign(document.createElement("button"), {title: label})
      button.dataset.row = row
      button.onclick = () => model.send_msg({pick: row})
      button.append(picture, Object.assign(document.createElement("span"), {textContent: label}))
      return button
    })
    strip.replaceChildren(...buttons)
    mark()
  }
  model.on("content", draw)
  model.on("selected", mark)
  draw()
  return strip
}
