export function render({model}) {
  const region = document.createElement("div")
  const draw = () => {
    const {kind, paragraphs} = JSON.parse(model.content)
    region.className = `note-${kind}`
    region.setAttribute("role", {heading: "heading", title: "heading", problem: "alert"}[kind] ?? "status")
    if (region.role === "heading") region.setAttribute("aria-level", kind === "title" ? "2" : "3")
    region.replaceChildren(
      ...paragraphs.map((text) => Object.assign(document.createElement("p"), {textContent: text})),
    )
  }
  model.on("content", draw)
  draw()
  return region
}
