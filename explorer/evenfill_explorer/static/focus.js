// Bokeh makes a button anew when its label changes, and Next hides the page that it is on. Either drops the focus.
{
  const KEPT_FOR = 30000 // a button may wait for its design
  const within = (root) => [...root.querySelectorAll("*")].flatMap((e) => [e, ...(e.shadowRoot ? within(e.shadowRoot) : [])])
  const usable = (element) => element?.isConnected && element.offsetWidth > 0 && !element.disabled
  let timer = null
  const focused = () => {
    let element = document.activeElement
    while (element?.shadowRoot?.activeElement) element = element.shadowRoot.activeElement
    return element
  }
  addEventListener("pointerdown", () => clearInterval(timer), true)
  addEventListener("click", (event) => {
    let [button] = event.composedPath()
    if (event.detail || !button.matches?.("button")) return // only a press by keyboard has no count of clicks
    const [root, label, began] = [button.getRootNode(), button.textContent, performance.now()]
    const place = [...root.querySelectorAll("button")].indexOf(button)
    clearInterval(timer)
    timer = setInterval(() => {
      const now = focused()
      if (performance.now() - began > KEPT_FOR || (now !== button && now !== document.body)) return clearInterval(timer)
      if (now === button && usable(button)) return
      const all = within(document).filter(usable)
      const own = root.querySelectorAll("button")[place]
      const heading = all.find((one) => one.className === "note-title")
      const next = usable(own) ? own : (all.find((one) => one.matches("button") && one.textContent === label) ?? heading)
      if (next === heading && heading) heading.tabIndex = -1
      if (next) (button = next).focus({preventScroll: true})
    }, 100)
  }, true)
}
