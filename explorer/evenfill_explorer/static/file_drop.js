const PIECE = 4 * 2 ** 20

export function render({model}) {
  const zone = Object.assign(document.createElement("label"), {className: "drop"})
  const input = Object.assign(document.createElement("input"), {type: "file"})
  zone.append("Drop a CSV, text, XLSX or project file here, or choose one", input)

  const encoded = (blob) =>
    new Promise((resolve) => {
      const reader = new FileReader()
      reader.onloadend = () => resolve(reader.result?.split(",").pop() ?? "")
      reader.readAsDataURL(blob)
    })
  const send = async (file) => {
    if (!file) return
    const {name, size} = file
    if (size > (/\.json$/i.test(name) ? model.project_limit : model.limit)) return model.send_msg({name, size})
    for (let start = 0; start === 0 || start < size; start += PIECE) {
      const data = await encoded(file.slice(start, start + PIECE))
      model.send_msg({name, size, start, data, last: start + PIECE >= size})
    }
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
