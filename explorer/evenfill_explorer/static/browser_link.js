async function copy(text) {
  try {
    await navigator.clipboard.writeText(text)
  } catch {
    // A page shared over plain HTTP has no clipboard API.
    const field = Object.assign(document.createElement("textarea"), {value: text})
    document.body.append(field)
    field.select()
    document.execCommand("copy")
    field.remove()
  }
}

export function render({model}) {
  const button = Object.assign(document.createElement("button"), {textContent: "Copy link", className: "bk-btn"})
  let page = null
  const apply = () => {
    page = JSON.parse(model.content)
    if (!page) return
    Object.assign(document.documentElement.dataset, {theme: page.theme, projector: page.projector, tab: page.tab})
    if (page.query) history.replaceState(null, "", `?${page.query}`)
  }
  button.onclick = async () => {
    if (!page?.portable) return model.send_msg({action: "unlinkable"})
    await copy(location.href)
    button.textContent = "Copied"
    setTimeout(() => (button.textContent = "Copy link"), 1500)
  }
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
  model.on("msg:custom", ({name, data}) => {
    const href = URL.createObjectURL(new Blob([Uint8Array.from(atob(data), (letter) => letter.charCodeAt(0))]))
    Object.assign(document.createElement("a"), {href, download: name}).click()
    setTimeout(() => URL.revokeObjectURL(href), 60000)
  })
  if (document.documentElement.dataset.prefers) model.send_msg({action: "dark"})
  model.on("content", apply)
  apply()
  return button
}
