// Pictures of designs, which the server has drawn as SVG. A tile can be picked, and perhaps ticked.
const make = (tag, properties) => Object.assign(document.createElement(tag), properties)

const picture = (svg) => new DOMParser().parseFromString(svg, "image/svg+xml").documentElement

function goUp() {
  for (const scrolled of [window, document.querySelector("main")]) scrolled.scrollTo({top: 0, behavior: "smooth"})
  return false
}

export function render({model}) {
  const gallery = make("div", {className: "tiles"})
  const mark = () => {
    for (const button of gallery.querySelectorAll("button")) {
      button.setAttribute("aria-pressed", Number(button.dataset.row) === model.selected)
    }
  }
  const tileOf = ({row, label, detail, ticked, svg, view}, linked) => {
    const [tile, button] = [make("div", {className: "tile"}), make("button", {onclick: () => model.send_msg({pick: row})})]
    button.dataset.row = row
    button.append(picture(svg), make("b", {textContent: label.replace(/, (?=\d)/g, ",\u00a0")}), make("span", {textContent: detail.replace("≈ ", "≈\u00a0")}))
    if (view) button.append(make("span", {textContent: view}))
    tile.append(button)
    if (ticked !== undefined) {
      const [tick, ariaLabel] = [make("label", {className: "tick"}), `Head to head: ${label}`]
      tick.append(make("input", {type: "checkbox", checked: ticked, ariaLabel, onchange: () => model.send_msg({tick: row})}), "Head to head")
      if (linked) tick.append(make("a", {href: "#", textContent: "See ↑", title: "Go up to the head-to-head view", onclick: goUp}))
      tile.append(tick)
    }
    return tile
  }
  // Tiles that have not changed stay in place, or a click would be lost while others arrive.
  let drawn = new Map()
  const draw = () => {
    const {tiles = [], size = "medium"} = JSON.parse(model.content) ?? {}
    const focused = [...gallery.querySelectorAll("button, input")].indexOf(gallery.getRootNode().activeElement)
    const rivals = tiles.filter((tile) => tile.ticked).length > 1
    gallery.dataset.size = size
    const wanted = new Map(tiles.map((tile) => {
      const key = JSON.stringify([tile, tile.ticked && rivals])
      return [key, drawn.get(key) ?? tileOf(tile, tile.ticked && rivals)]
    }))
    for (const [key, tile] of drawn) if (!wanted.has(key)) tile.remove()
    drawn = wanted
    for (const [at, tile] of [...wanted.values()].entries()) {
      if (gallery.children[at] !== tile) gallery.insertBefore(tile, gallery.children[at] ?? null)
      for (const box of tile.querySelectorAll("input")) box.checked = tiles[at].ticked
    }
    if (!gallery.contains(gallery.getRootNode().activeElement)) gallery.querySelectorAll("button, input")[focused]?.focus({preventScroll: true})
    mark()
  }
  model.on("content", draw)
  model.on("selected", mark)
  draw()
  return gallery
}
