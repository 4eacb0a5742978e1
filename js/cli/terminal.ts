/** The text with control characters other than line ends as escapes, so that it stays text. */
export function printable(text: string): string {
  return text.replace(
    /(?!\n)[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu,
    (character) => `\\u{${character.charCodeAt(0).toString(16)}}`,
  )
}
