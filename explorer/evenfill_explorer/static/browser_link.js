// One frame draws what has arrived, and the next finds it on the screen. A hidden tab has no frames.
function afterPainting(action) {
  if (document.hidden) return action()
  requestAnimationFrame(() => requestAnimationFrame(() => setTimeout(action)))
}

// Each design and each lesson is an entry of the browser's history. One that is still being made has no key yet, and is replaced.
function addressBar(moved) {
  const PAUSE = 350 // Safari refuses more than a few changes a second, as a playing lesson would make
  let [wanted, moves, settled, timer, last] = [null, 0, false, null, -Infinity]
  let drag = null // while a pointer is down: whether its designs have an entry already

  const write = () => {
    clearTimeout(timer)
    if (!wanted || wanted.moves !== moves || "restoring" in document.documentElement.dataset) return
    const here = history.state?.design
    const turned = (history.state?.lesson ?? "") !== wanted.lesson
    if (here === wanted.design && location.search === `?${wanted.query}`) return void (settled = true)
    const adds = Boolean(settled && here && (turned || here !== wanted.design) && !drag?.entered)
    const wait = last + PAUSE - performance.now()
    if (wait > 0 && (drag?.entered || (here === wanted.design && !turned))) return void (timer = setTimeout(write, wait))
    try {
      history[adds ? "pushState" : "replaceState"]({design: wanted.design, lesson: wanted.lesson}, "", `?${wanted.query}`)
    } catch {
      return void (timer = setTimeout(write, 10 * PAUSE))
    }
    ;[settled, last] = [true, performance.now()]
    if (drag && adds) drag.entered = true
  }
  addEventListener("pointerdown", (event) => (drag = event.composedPath()[0].type === "range" ? {} : null), true)
  addEventListener("pointerup", () => {
    const ended = drag
    setTimeout(() => drag === ended && (drag = null), PAUSE) // the last design is still on its way
  }, true)
  addEventListener("popstate", () => {
    settled = false
    moved({moves: ++moves, query: location.search.slice(1), design: history.state?.design ?? ""})
  })
  addEventListener("evenfill:restored", write)
  document.addEventListener("visibilitychange", write)
  return (address) => {
    if (wanted?.design !== address.design) write() // the design before it still gets its entry
    const follows = settled && wanted?.design !== address.design
    wanted = address
    follows ? afterPainting(write) : write() // a new address keeps the browser busy for longer than a frame
  }
}

// Projector in Learn shows slides. The server sizes their plots' text, and turns them.
function slides(wanted, send) {
  const [root, main] = [document.documentElement, document.querySelector("main")]
  const showing = () => root.dataset.projector === "true" && root.dataset.tab === "learn"
  const STEPS = {ArrowRight: 1, ArrowDown: 1, PageDown: 1, ArrowLeft: -1, ArrowUp: -1, PageUp: -1}
  document.addEventListener("keydown", (event) => {
    const [step, target] = [STEPS[event.key], event.composedPath()[0]]
    if (event.key === "Escape" && !event.isComposing) send({action: "leave_projector"})
    if (!step || !showing() || event.altKey || event.ctrlKey || event.metaKey) return
    if (event.key.startsWith("Arrow") && target.matches?.("input, select, textarea, tr")) return
    event.preventDefault()
    const room = step < 0 ? main.scrollTop : main.scrollHeight - main.clientHeight - main.scrollTop
    if (room > 2 && !/Left|Right/.test(event.key)) main.scrollBy(0, 0.8 * step * main.clientHeight) // a study is long
    else send({action: "turn", back: step < 0})
  })
  // A slider that was dragged would keep the arrow keys for itself.
  addEventListener("pointerup", (event) => {
    const [target] = event.composedPath()
    if (showing() && target.matches?.("input[type=range], input[type=checkbox]")) setTimeout(() => target.blur())
  })
  let told = null
  const measure = () => {
    if (wanted() && innerWidth <= 700) return send({action: "leave_projector"}) // a phone has no room for it, nor its button
    const pixels = showing() ? Math.ceil(parseFloat(getComputedStyle(document.body).fontSize)) : told
    if (pixels !== told) send({action: "slide_type", pixels: (told = pixels)})
  }
  addEventListener("resize", measure)
  return measure
}

// A double click or tap on a button of the class "once" is one gesture, whatever has moved under the pointer meanwhile.
function ignoreSecondClicks() {
  const once = (event) => event.composedPath().some((element) => element.classList?.contains("once"))
  let first = null
  document.addEventListener("click", (event) => {
    const near = first && Math.hypot(event.clientX - first.clientX, event.clientY - first.clientY) < 24
    // Not every browser counts taps.
    const second = event.detail > 1 || (event.pointerType === "touch" && near && event.timeStamp - first.timeStamp < 500)
    if (second && (first || once(event))) return event.stopPropagation(), event.preventDefault()
    first = once(event) ? event : null
  }, true)
}

export function render({model}) {
  const button = Object.assign(document.createElement("button"), {textContent: "Copy link", className: "bk-btn"})
  const showAddress = addressBar((move) => model.send_msg({action: "moved", ...move}))
  let page = null
  const measure = slides(() => page?.projector, (message) => model.send_msg(message))
  const apply = () => {
    const before = page
    page = JSON.parse(model.content)
    if (!page) return
    if (before && before.showing !== page.showing) for (const one of [window, document.querySelector("main")]) one.scrollTo(0, 0)
    Object.assign(document.documentElement.dataset, {theme: page.theme, projector: page.projector && innerWidth > 700, tab: page.tab})
    measure()
    if (page.query) showAddress(page)
  }
  let link = null // settles the promise of the link that the server was last asked for
  button.onclick = async () => {
    link?.reject()
    const promised = new Promise((resolve, reject) => (link = {resolve, reject}))
    model.send_msg({action: "link"})
    const copied = await window.evenfill.copy(promised).catch(() => null)
    if (copied === false) model.send_msg({action: "uncopied"})
    if (!copied) return
    button.textContent = "Copied"
    setTimeout(() => (button.textContent = "Copy link"), 1500)
  }
  ignoreSecondClicks()
  document.addEventListener("keydown", (event) => {
    const typing = event.composedPath()[0].matches?.("input[type=text], textarea")
    const key = event.key?.toLowerCase()
    if (typing || !(event.ctrlKey || event.metaKey) || !["z", "y"].includes(key)) return
    event.preventDefault()
    model.send_msg({action: key === "y" || event.shiftKey ? "redo" : "undo"})
  })
  // A file dropped beside the drop zone must not replace the page.
  for (const name of ["dragover", "drop"]) {
    document.addEventListener(name, (event) => event.dataTransfer.types.includes("Files") && event.preventDefault())
  }
  model.on("msg:custom", ({name, data, link: query}) => {
    if (query) return link?.resolve(new URL(`?${query}`, location.href).href)
    window.evenfill.download(name, Uint8Array.from(atob(data), (letter) => letter.charCodeAt(0)))
  })
  if (document.documentElement.dataset.prefers) model.send_msg({action: "dark"})
  model.on("content", apply)
  apply()
  return button
}
