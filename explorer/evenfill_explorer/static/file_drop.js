export function render({model}) {
  const zone = Object.assign(document.createElement("label"), {className: "drop"})
  const input = Object.assign(document.createElement("input"), {type: "file"})
  zone.append("Drop a CSV, text, XLSX or project file here, or choose one", input)

  const send = (file) => {
    if (!file) return
    if (file.size > model.limit) return model.send_msg({name: file.name, size: file.size})
    const reader = new FileReader()
    reader.onload = () => model.send_msg({name: file.name, size: file.size, data: reader.result.split(",").pop()})
    reader.onerror = () => model.send_msg({name: file.name, size: 0, data: ""})
    reader.readAsDataURL(file)
  }
  input.onchange = () => {
    send(input.files[0])
    input.value = "" // so that the same file can be chosen again after an edit
  }
  zone.ondragover = (event) => (event.preventDefault(), zone.classList.add("over"))
  zone.ondragleave = () => zone.classList.remove("over")
  zone.ondrop = (event) => (event.preventDefault(), zone.ondragleave(), send(event.dataTransfer.files[0]))
  return zone
}
