// What every page has, whichever template fills it: its size, its footer and its marks.
#let data = json(bytes(sys.inputs.data))

#set document(title: data.title + " " + data.number, author: data.laboratory.name)
#set text(font: ("Libertinus Serif", "Noto Serif SC"), size: 9.5pt, lang: data.language)
// Without ligatures, a search in the PDF finds what was typed.
#set text(ligatures: false, hyphenate: false)

#let marks = if data.marks.len() > 0 {
  let longest = calc.max(..data.marks.map(mark => mark.clusters().len()))
  set text(size: if longest > 14 { 52pt } else { 72pt }, weight: "bold", fill: rgb(190, 0, 0, 38))
  rotate(-50deg, reflow: true, box(width: 280mm, align(center, data.marks.join(linebreak()))))
}

#let footer = context {
  set text(size: 8pt)
  let (here, last) = (counter(page).get().first(), counter(page).final().first())
  grid(
    columns: (1fr, auto),
    column-gutter: 1em,
    (data.title + " " + data.number, ..data.marks.map(strong)).join(" · "),
    data.page.replace("%1", str(here)).replace("%2", str(last)),
  )
}

#set page(
  paper: "a4",
  margin: (left: 20mm, right: 14mm, top: 14mm, bottom: 19mm),
  foreground: marks,
  footer: footer,
)

#include data.template
