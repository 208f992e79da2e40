// A saved page: hover, linked selection and the slider. `renderers` holds the scripts of its live parts.
const [main, slider] = [document.querySelector("main"), document.querySelector(".player input")]
const tip = Object.assign(document.createElement("div"), {className: "tip", hidden: true})
let [tips, chosen] = [[], null]

const pixelsOf = (plot) => (plot.pixels ??= plot.dataset.runs.split(" ").map(Number))

function mark(...runs) {
  for (const ring of main.querySelectorAll(".ring")) ring.remove()
  for (const {source, run} of runs.filter(Boolean)) {
    for (const plot of main.querySelectorAll(`[data-tips="${source}"]`)) {
      const [cx, cy] = pixelsOf(plot).slice(2 * run, 2 * run + 2)
      const ring = document.createElementNS(plot.namespaceURI, "circle")
      for (const [name, value] of Object.entries({cx, cy, r: 8, class: "ring"})) ring.setAttribute(name, value)
      if (cy !== undefined) plot.append(ring)
    }
  }
  main.querySelectorAll(".runs tbody tr").forEach((row) => row.setAttribute("aria-selected", Number(row.dataset.run) === chosen?.run))
}

function runAt(event) {
  const [plot, row] = [event.target.closest("[data-runs]"), event.target.closest(".runs tbody tr")]
  if (!plot) return row && {source: "0", run: Number(row.dataset.run)}
  const {x, y} = new DOMPoint(event.clientX, event.clientY).matrixTransform(plot.getScreenCTM().inverse())
  let [nearest, least, pixels] = [null, 14, pixelsOf(plot)]
  for (let run = 0; 2 * run < pixels.length; run++) {
    const apart = Math.hypot(pixels[2 * run] - x, pixels[2 * run + 1] - y)
    if (apart < least) [nearest, least] = [{source: plot.dataset.tips, run, plotted: true}, apart]
  }
  return nearest
}

function point(event) {
  const found = runAt(event)
  if (event.type === "click") chosen = found
  mark(chosen, found)
  tip.textContent = (found?.plotted && tips[found.source]?.[found.run]) || ""
  tip.hidden = !tip.textContent
  tip.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20))}px`
  tip.style.top = `${Math.min(event.clientY + 14, innerHeight - tip.offsetHeight - 4)}px`
}

function startLiveParts() {
  for (const part of main.querySelectorAll("[data-script]")) {
    const model = {content: part.dataset.content, selected: -1, on() {}, send_msg() {}}
    part.replaceChildren(renderers.get(part.dataset.script)({model}))
  }
}

function animate(frames) {
  const [play, reading] = document.querySelector(".player").children
  let timer = null
  const show = () => {
    const [value, markup, own] = frames[slider.value]
    ;[main.innerHTML, tips, reading.textContent] = [markup, own, `${slider.ariaLabel}: ${value}`]
    startLiveParts()
    mark(chosen)
  }
  const pause = () => ((timer = clearInterval(timer)), (play.textContent = "Play"))
  const step = () => (slider.value === slider.max ? pause() : (slider.stepUp(), show()))
  play.onclick = () => {
    if (timer) return pause()
    if (slider.value === slider.max) (slider.value = 0), show()
    ;[timer, play.textContent] = [setInterval(step, slider.dataset.interval), "Pause"]
  }
  slider.oninput = show
  show()
}

async function start() {
  const bytes = Uint8Array.from(atob(document.getElementById("frames").textContent), (letter) => letter.charCodeAt(0))
  const {frames} = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json()
  tips = frames[0][2]
  document.body.append(tip)
  for (const name of ["pointermove", "click"]) main.addEventListener(name, point)
  slider ? animate(frames) : startLiveParts()
  document.documentElement.dataset.ready = ""
}
start()
