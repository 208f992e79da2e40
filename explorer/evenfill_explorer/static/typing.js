// Puts the server's text into a field. What was selected stays so, or the next keys would add to it and not replace it.
window.evenfill.setText = (field, text) => {
  const {value, selectionStart: start, selectionEnd: end} = field
  field.value = text
  if (!field.matches("input[type=text]:focus, textarea:focus")) return
  const moved = (place) => (place === value.length ? text.length : place)
  field.setSelectionRange(moved(start), moved(end))
}

// Text that the server has not confirmed: half typed, or entered as the connection fell. It is typed in again, but
// only over the text that it was typed over, so that it can never undo later work.
const typing = (() => {
  const earlier = tabNotes.get("typing", {})
  let [unconfirmed, pings] = [{}, 0]
  const TEXT = "input[type=text], textarea"
  const nameOf = (field) => field.ariaLabel || field.labels?.[0]?.textContent || field.placeholder
  const fieldOf = (event) => (event.composedPath()[0].matches?.(TEXT) ? event.composedPath()[0] : null)
  const note = () => tabNotes.set("typing", {...earlier, ...unconfirmed})
  const before = new WeakMap()

  function fields(root = document) {
    const inner = [...root.querySelectorAll("*")].flatMap(({shadowRoot}) => (shadowRoot ? fields(shadowRoot) : []))
    return [...root.querySelectorAll(TEXT), ...inner]
  }

  function ping(heartbeat = false) {
    send?.({action: "ping", count: ++pings, heartbeat})
  }

  function entered({target, type, key}) {
    const entry = unconfirmed[nameOf(target)]
    if (!entry || entry.entered || (type === "keyup" && key !== "Enter")) return
    entry.entered = true
    note()
    setTimeout(() => ((entry.ping = pings + 1), ping()), 100) // Panel holds a field's text back for 50 ms
  }

  document.addEventListener("beforeinput", (event) => fieldOf(event) && before.set(fieldOf(event), fieldOf(event).value))
  document.addEventListener("input", (event) => {
    const field = fieldOf(event)
    if (!field || field.value.length > 100_000) return
    // A text area sends every keystroke, so the server may have any of its recent texts.
    const last = unconfirmed[nameOf(field)]
    const known = last && !last.entered && field.type === "text" ? [] : [before.get(field)]
    const over = [...(last?.over ?? []), ...known].slice(-20)
    unconfirmed[nameOf(field)] = {text: field.value, over, address: location.search}
    note()
    // On the field itself: a move between two fields of one component never reaches the document.
    for (const name of ["change", "blur", "keyup"]) field.addEventListener(name, entered)
  })

  function typeInto(field, {text, entered}) {
    field.focus({preventScroll: true})
    field.select()
    document.execCommand(text ? "insertText" : "delete", false, text) // as typing, so that leaving the field enters it
    if (entered) field.blur()
  }

  return {
    ping,
    waiting: () => Object.keys(unconfirmed).filter((name) => unconfirmed[name].entered),

    confirm(answer) {
      unconfirmed = Object.fromEntries(Object.entries(unconfirmed).filter(([, entry]) => !(entry.ping <= answer)))
      note()
    },

    // Fields appear, and get their text, a moment after the work that they show, so this looks a few times.
    // Typing belongs to the address that it was done at, not to a link that was followed since.
    retype(applies, tries = 30) {
      const pending = Object.entries(earlier).filter(([, entry]) => applies(entry.address))
      const showing = pending.length ? fields().filter((field) => field.offsetParent && !field.disabled) : []
      for (const [name, entry] of pending.sort(([, a], [, b]) => !a.entered - !b.entered)) {
        const field = showing.find((one) => nameOf(one) === name && [entry.text, ...entry.over].includes(one.value))
        if (!field) continue
        delete earlier[name]
        if (field.value !== entry.text && !unconfirmed[name]) {
          before.set(field, field.value)
          typeInto(field, entry)
        }
      }
      if (tries && pending.length) return setTimeout(() => this.retype(applies, tries - 1), 150)
      for (const name of Object.keys(earlier)) delete earlier[name]
      note()
    },
  }
})()
