// How each kind of block looks. Replace this file to restyle all the documents at once.
#let data = json(bytes(sys.inputs.data))

#let rule = 0.4pt + luma(110)
// The Chinese fonts have no bold, so the sans-serif one stands for it.
#let bold(body) = text(font: ("Libertinus Serif", "Noto Sans SC"), weight: "bold", body)

// A long serial has nowhere to break, and would run over the next cell.
#let wrapped(words) = {
  show regex("[!-~А-я]{19,}"): long => long.text.clusters().map(box).join()
  words
}
#let cell(words) = if words.len() > 18 { wrapped(words) } else { words }

#let letterhead() = {
  let laboratory = data.laboratory
  let lines = (laboratory.address, laboratory.accreditation).filter(line => line != "")
  let words = (text(11.5pt, bold(laboratory.name)), ..lines).join(linebreak())
  if data.logo == none { align(center, words) } else {
    let logo = image(data.logo, width: 32mm, height: 16mm, fit: "contain")
    grid(columns: (32mm, 1fr, 32mm), column-gutter: 3mm, align: center + horizon, logo, words)
  }
  line(length: 100%, stroke: 0.8pt)
}

#let title() = align(center, block(above: 1.3em, below: 1.3em, {
  text(15pt, bold(data.title))
  linebreak()
  text(11pt, data.number)
}))

#let fields(it) = grid(
  columns: (54mm, 1fr),
  column-gutter: 3mm,
  row-gutter: 0.55em,
  ..it.rows.map(((label, value)) => (text(fill: luma(60), label), cell(value))).flatten(),
)

#let data-table(it) = block(breakable: not it.whole, {
  set text(8.5pt)
  set par(leading: 0.45em)
  let count = it.head.len()
  // The column with the longest words takes the spare width; where all are short, all share it.
  let lengths = range(count).map(x => calc.max(..it.rows.map(row => row.at(x).clusters().len())))
  let longest = calc.max(..lengths)
  let widest = if it.whole { 0 } else { lengths.position(length => length == longest) }
  let width(x) = if not it.whole and longest < 22 and count != 3 {
    (calc.max(lengths.at(x), 8) + 3) * 1fr
  } else if it.whole and count == 2 { 1fr } else if x == widest { 1fr } else if it.whole {
    if count == 5 { auto } else { 14.5mm }
  } else { auto }
  table(
    columns: range(count).map(width),
    stroke: rule,
    inset: (x: 3pt, y: 3pt),
    fill: (_, y) => if y == 0 { luma(236) },
    align: (x, y) => horizon + if x in it.text { left } else if y == 0 { center } else { right },
    table.header(..it.head.map(words => text(8pt, if it.whole and count > 5 {
      show regex("[!-~А-я]{8,}"): long => if words == it.head.first() { long } else {
        long.text.clusters().map(box).join()
      }
      words
    } else { cell(words) }))),
    ..it.rows.enumerate().map(((y, row)) => {
      row.map(words => if str(y) in it.strong { bold(cell(words)) } else { cell(words) })
    }).flatten(),
  )
})

#let signatures(it) = block(breakable: false, above: 1.2em, {
  let blank = box(width: 100%, height: 5mm, stroke: (bottom: rule))
  let lines = grid(
    columns: (1fr, 38mm, 1fr),
    column-gutter: 3mm,
    row-gutter: 2pt,
    align: (left + bottom, center + bottom, left + bottom),
    ..it.rows.map(((role, name)) => (role, blank, name, none, text(6.5pt, it.caption), none)).flatten(),
  )
  let stamp = if it.stamp != "" {
    let outline = (dash: "dashed", thickness: 0.4pt)
    rect(width: 28mm, height: 18mm, stroke: outline, align(center + horizon, text(8pt, it.stamp)))
  }
  grid(columns: (1fr, 28mm), column-gutter: 3mm, align: horizon, lines, stamp)
  align(center, text(8pt, it.end))
})

#let looks = (
  heading: it => heading(level: 1, text(10.5pt, bold(it.text))),
  paragraph: it => par(it.text),
  note: it => block(above: 0.8em, sticky: it.leads, text(8pt, it.text)),
  banner: it => block(width: 100%, stroke: 1pt, inset: 6pt, align(center, bold(it.text))),
  bullets: it => list(..it.items),
  fields: fields,
  table: data-table,
  plot: it => block(breakable: false, {
    image(bytes(it.svg), format: "svg", width: 100%, alt: it.caption)
    block(above: 0.4em, text(8pt, it.caption))
  }),
  signatures: signatures,
)

#let section(name) = for it in data.sections.at(name, default: ()) { looks.at(it.kind)(it) }

#let standard() = {
  show heading: set block(above: 1.2em, below: 0.7em)
  set block(spacing: 0.9em)
  letterhead()
  title()
  for name in data.sections.keys() { section(name) }
}
