// Text that the server has not confirmed: half typed, or entered as the connection fell. It is typed in again.
const typing = (() => {
  const earlier = tabNotes.get("typing", {})
  let [unconfirmed, pings] = [{}, 0]
  const TEXT = "input[type=text], textarea"
  const nameOf = (field) => field.ariaLabel || field.labels?.[0]?.textContent || field.placeholder
  const fieldOf = (event) => (event.composedPath()[0].matches?.(TEXT) ? event.composedPath()[0] : null)
  const note = () => tabNotes.set("typing", {...earlier, ...unconfirmed})

  function fields(root = document) {
    const inner = [...root.querySelectorAll("*")].flatMap(({shadowRoot}) => (shadowRoot ? fields(shadowRoot) : []))
    return [...root.querySelectorAll(TEXT), ...inner]
  }

  function ping() {
    send?.({action: "ping", count: ++pings})
  }

  function entered(field) {
    const entry = field && unconfirmed[nameOf(field)]
    if (!entry || entry.ping) return
    setTimeout(() => ((entry.ping = pings + 1), ping())) // after the field has sent its text
  }

  document.addEventListener("input", (event) => {
    const field = fieldOf(event)
    if (!field || field.value.length > 100_000) return
    unconfirmed[nameOf(field)] = {text: field.value}
    note()
  })
  document.addEventListener("keyup", (event) => event.key === "Enter" && entered(fieldOf(event)))
  document.addEventListener("focusout", (event) => entered(fieldOf(event)), true)

  return {
    ping,

    confirm(answer) {
      unconfirmed = Object.fromEntries(Object.entries(unconfirmed).filter(([, entry]) => !(entry.ping <= answer)))
      note()
    },

    // Fields appear a moment after the work that they show, so this looks for them a few times.
    retype(tries = 20) {
      for (const field of Object.keys(earlier).length ? fields() : []) {
        const entry = earlier[nameOf(field)]
        if (!entry || !field.offsetParent || field.disabled) continue
        delete earlier[nameOf(field)]
        if (field.value === entry.text) continue
        field.value = entry.text
        for (const name of ["input", "change"]) field.dispatchEvent(new Event(name, {bubbles: true}))
      }
      if (tries && Object.keys(earlier).length) return setTimeout(() => this.retype(tries - 1), 150)
      this.drop()
    },

    drop() {
      for (const name of Object.keys(earlier)) delete earlier[name]
      note()
    },
  }
})()
