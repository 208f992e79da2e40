// The factors. Fields stay in place, so that an answer from the server cannot take away what is being typed.
const make = (tag, properties = {}) => Object.assign(document.createElement(tag), properties)
const FIELDS = {name: "Name", unit: "Unit", kind: "Kind", low: "Low", high: "High", step: "Step", values: "Values"}
const EXAMPLES = {Levels: "200, 400, 800", Categories: "Pd, Pt, Ni", Held: "one value"}

export function render({model}) {
  const head = make("div", {className: "factor-row factor-head", ariaHidden: "true"})
  const titles = [...Object.entries(FIELDS).slice(0, -1), ["ingredient", "Mixture"]]
  head.append(...titles.map(([field, textContent]) => make("span", {textContent, className: field})))
  const list = make("div", {className: "factor-rows"})
  list.append(head)
  const rows = []
  const [add, paste, clear] = ["Add a factor", "Paste factors…", "Clear"].map((textContent) => make("button", {textContent, className: "bk-btn"}))
  const buttons = make("div", {className: "factor-buttons"})
  buttons.append(add, paste, clear)
  list.append(buttons)
  let content = null
  let awaited = 0 // rows that are here before the server knows of them

  // At once, so that typing can go straight on.
  add.onclick = () => {
    let number = rows.length + 1
    while (rows.some(({controls}) => controls.name.value === `Factor ${number}`)) number++
    addRow(content.kinds)
    show(rows.at(-1), {...content.blank, name: `Factor ${number}`}, false)
    rows.at(-1).controls.name.focus()
    rows.at(-1).controls.name.select()
    awaited = rows.length
    add.disabled = rows.length >= content.most
    model.send_msg({field: "add", value: `Factor ${number}`})
  }
  paste.onclick = () => model.send_msg({field: "paste"})
  clear.onclick = () => model.send_msg({field: "clear"})

  function addRow(kinds) {
    const row = rows.length
    const send = (field, value) => model.send_msg({row, field, value})
    const controls = {}
    for (const [field, label] of Object.entries(FIELDS)) {
      const control = (controls[field] = field === "kind" ? make("select") : make("input", {type: "text"}))
      control.ariaLabel = `${label} of factor ${row + 1}`
      control.onchange = () => send(field, (control.dataset.shown = control.value))
    }
    controls.kind.append(...kinds.map((textContent) => make("option", {textContent})))
    controls.ingredient = make("input", {type: "checkbox", ariaLabel: `Factor ${row + 1} is an ingredient`})
    controls.ingredient.title = "Tick the ingredients that add up to a total"
    controls.ingredient.onchange = () => send("ingredient", controls.ingredient.checked)
    controls.remove = make("button", {textContent: "×", ariaLabel: `Remove factor ${row + 1}`, title: "Remove this factor"})
    controls.remove.onclick = () => ((awaited = 0), send("remove", true))
    const line = make("div", {className: "factor-row"})
    for (const [field, control] of Object.entries(controls)) line.append(Object.assign(control, {className: field}))
    controls.remove.classList.add("once")
    buttons.before(line)
    rows.push({line, controls})
  }

  function show({line, controls}, factor, alone) {
    line.classList.toggle("unused", factor.unused)
    line.title = factor.unused ? "The design has fewer factors, so this one is not used" : ""
    for (const field of Object.keys(FIELDS)) {
      const control = controls[field]
      // Only what the server has changed: the visitor may have typed on, or entered text that is still on its way.
      const typing = control.matches("input:focus") && control.value !== control.dataset.shown
      if (control.dataset.known !== factor[field] && !typing) control.dataset.shown = control.value = factor[field]
      control.dataset.known = factor[field]
    }
    for (const field of ["low", "high", "step"]) controls[field].hidden = factor.lists
    controls.step.disabled = !factor.steps
    controls.step.placeholder = factor.steps ? "any" : "1"
    controls.values.hidden = !factor.lists
    controls.values.placeholder = EXAMPLES[factor.kind] ?? ""
    const ticked = factor.ingredient && factor.kind !== "Categories"
    if (controls.ingredient.dataset.known !== `${ticked}`) controls.ingredient.dataset.known = controls.ingredient.checked = ticked
    controls.ingredient.disabled = factor.kind === "Categories" || factor.forced
    controls.remove.disabled = alone
  }

  function draw() {
    content = JSON.parse(model.content)
    if (!content) return
    if (content.rows.length >= awaited) awaited = 0
    while (rows.length > Math.max(content.rows.length, awaited)) rows.pop().line.remove()
    while (rows.length < content.rows.length) addRow(content.kinds)
    content.rows.forEach((factor, row) => show(rows[row], factor, rows.length === 1 || content.fixed))
    add.hidden = content.fixed
    clear.hidden = !content.clears
    add.disabled = rows.length >= content.most
  }

  model.on("content", draw)
  draw()
  return list
}
