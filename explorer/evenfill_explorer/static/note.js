export function render({model, el}) {
  const region = document.createElement("div")
  const draw = () => {
    const {kind, paragraphs} = JSON.parse(model.content)
    region.className = `note-${kind}`
    region.setAttribute("role", {heading: "heading", title: "heading", problem: "alert"}[kind] ?? "status")
    if (region.role === "heading") region.setAttribute("aria-level", kind === "title" ? "2" : "3")
    region.replaceChildren(
      ...paragraphs.map((text) => Object.assign(document.createElement("p"), {textContent: text})),
    )
    el.getRootNode().host?.toggleAttribute("data-empty", paragraphs.length === 0)
  }
  model.on("content", draw)
  model.on("after_render", draw)
  draw()
  return region
}
