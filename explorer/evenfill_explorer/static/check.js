export function render({model}) {
  const label = Object.assign(document.createElement("label"), {className: "tick"})
  const input = Object.assign(document.createElement("input"), {type: "checkbox", checked: model.value})
  input.onchange = () => (model.value = input.checked)
  model.on("value", () => (input.checked = model.value))
  label.append(input, model.caption)
  return label
}
