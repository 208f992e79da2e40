// The text is promised at the click, since some browsers allow copying only then. Resolves to whether it was copied.
window.evenfill.copy = async (promised) => {
  try {
    const blob = promised.then((text) => new Blob([text], {type: "text/plain"}))
    blob.catch(() => {})
    await navigator.clipboard.write([new ClipboardItem({"text/plain": blob})])
    return true
  } catch {
    // A page shared over plain HTTP has no clipboard API.
    const field = Object.assign(document.createElement("textarea"), {value: await promised})
    document.body.append(field)
    field.select()
    const copied = document.execCommand("copy")
    field.remove()
    return copied
  }
}
