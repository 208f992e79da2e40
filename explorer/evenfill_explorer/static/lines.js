// A text area that tells the server once typing pauses, and takes the server's text only if that has changed.
const PAUSE = 350

export function render({model}) {
  const area = Object.assign(document.createElement("textarea"), {className: "bk-input lines", spellcheck: false})
  area.ariaLabel = model.caption
  let [timer, known, sent, gesture] = [null, null, [], 0]
  const fit = () => (area.rows = Math.min(Math.max(area.value.split("\n").length + 1, 2), 10))
  const send = () => {
    if (timer === null) return
    clearTimeout(timer)
    timer = null
    sent.push(area.value)
    model.send_msg({text: area.value, gesture})
  }
  area.oninput = () => (fit(), clearTimeout(timer), (timer = setTimeout(send, PAUSE)))
  area.onblur = () => (send(), gesture++)
  const draw = () => {
    const content = JSON.parse(model.content)
    if (!content) return
    area.placeholder = content.example
    if (content.text === known) return
    known = content.text
    const echo = sent.indexOf(known)
    sent = sent.slice(echo + 1)
    if (echo < 0 && timer === null) window.evenfill.setText(area, known), (sent = []), fit()
  }
  model.on("content", draw)
  draw()
  return area
}
