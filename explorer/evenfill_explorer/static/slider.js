const make = (tag, properties) => Object.assign(document.createElement(tag), properties)

export function render({model}) {
  const whole = make("div", {className: "range"})
  const [caption, input] = [make("span", {className: "note-label"}), make("input", {type: "range", ariaLabel: model.caption})]
  let [dragging, timer] = [false, null]
  const go = (value) => (model.value = Math.max(model.start, Math.min(model.end, value)))
  const step = (text, ariaLabel, target) =>
    make("button", {textContent: text, ariaLabel, title: ariaLabel, className: "bk-btn", onclick: () => ((model.playing = false), go(target()))})
  const play = make("button", {className: "bk-btn"})
  const buttons = [
    step("«", "First", () => model.start),
    step("‹", "Previous", () => model.value - 1),
    play,
    step("›", "Next", () => model.value + 1),
    step("»", "Last", () => model.end),
  ]

  const draw = () => {
    Object.assign(input, {min: model.start, max: model.end})
    if (!dragging) input.value = model.value // an answer to an earlier position must not pull the handle back
    for (const control of [input, ...buttons]) control.disabled = model.disabled
    caption.textContent = `${model.caption}: ${input.value}`
    play.textContent = model.playing ? "Pause" : "Play"
  }
  const keepTime = () => {
    clearInterval(timer)
    const advance = () => (model.value < model.end ? go(model.value + 1) : (model.playing = false))
    if (model.playing) timer = setInterval(advance, model.interval)
  }
  play.onclick = () => {
    if (!model.playing && model.value >= model.end) go(model.start)
    model.playing = !model.playing
  }
  input.oninput = () => go(Number(input.value))
  input.onpointerdown = () => ((dragging = true), model.grasps++)
  input.onkeydown = (event) => void (event.repeat || model.grasps++)
  input.onpointerup = input.onpointercancel = input.onblur = () => (dragging = false)
  model.on(["value", "start", "end", "disabled", "playing"], draw)
  model.on("playing", keepTime)
  model.on("remove", () => clearInterval(timer))

  const transport = make("div", {className: "transport"})
  transport.append(...buttons)
  whole.append(...(model.show_value ? [caption] : []), input, ...(model.interval ? [transport] : []))
  draw()
  return whole
}
