/** English function words. Words of direction, such as "up" and "over", are not listed: they matter next to a price. */
export const ENGLISH_STOP_WORDS: readonly string[] = `
  a an the this that these those some any each every all both either neither such no not nor other another
  i me my mine myself we us our ours you your yours yourself he him his she her hers it its itself they them their theirs
  who whom whose which what where when why how there here
  am is are was were be been being do does did doing have has had having can could shall should will would may might must
  i'm i've i'll you're you'll we're we've it's he's she's they're that's there's isn't aren't wasn't don't doesn't didn't can't won't
  and or but if so as than then because while although though also too very just only
  of to in on at by for from with without into onto about between through during per via
`
  .trim()
  .split(/\s+/);
