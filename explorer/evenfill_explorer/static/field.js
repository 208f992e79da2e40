// A line of text. Entering it sends a message, which keeps its place before a click that follows at once.
export function render({model}) {
  const label = Object.assign(document.createElement("label"), {className: "field"})
  const caption = Object.assign(document.createElement("span"), {className: "note-label", textContent: model.caption})
  const input = Object.assign(document.createElement("input"), {type: "text", className: "bk-input", ariaLabel: model.caption})
  Object.assign(input, {placeholder: model.placeholder, maxLength: model.max_length})
  let shown = (input.value = model.value)
  input.onchange = () => model.send_msg({text: (shown = input.value)})
  model.on("value", () => {
    if (!input.matches(":focus") || input.value === shown) window.evenfill.setText(input, (shown = model.value)) // unless typing goes on
  })
  model.on("disabled", () => (input.disabled = model.disabled))
  input.disabled = model.disabled
  label.append(caption, input)
  return label
}
