export const withKeywords = (rules: string): string => rules.replace(/k<("\w+")>/g, 'k<caseInsensitive<$1>>');

/** The levels run from the loosest operator to the tightest, in the order that MySQL gives them. `k` is a keyword. */
export const GRAMMAR = withKeywords(String.raw`
Sql {
  Statement = k<"select"> k<"distinct">? Items k<"from"> Table Join* After<k<"where">, Or>? GroupBy?
              After<k<"having">, Or>? OrderBy? After<k<"limit">, digits>? ";"?
  After<keyword, body> = keyword body
  GroupBy = k<"group"> k<"by"> List<Or>
  OrderBy = k<"order"> k<"by"> List<Order>
  Order = Or (k<"asc"> | k<"desc">)?
  Table = Path Alias?
  Join = JoinKind? k<"join"> Table After<k<"on">, Or>? After<k<"using">, Group<List<name>>>?
  JoinKind = (k<"left"> | k<"right"> | k<"inner"> | k<"cross">) k<"outer">?

  Items = List<Item>
  Item = Star  -- star
       | Or Alias?  -- value
  Star = (name ".")* "*"
  Alias = k<"as"> (name | string)  -- marked
        | name

  Or = Infix<Xor, k<"or">>
  Xor = Infix<And, k<"xor">>
  And = Infix<Not, and>
  Not = k<"not"> Not  -- not
      | Test
  Test = Comparison k<"is"> k<"not">? (k<"true"> | k<"false"> | k<"unknown">)  -- truth
       | Comparison
  Comparison = Comparison k<"is"> k<"not">? k<"null">  -- null
             | Comparison comparator Predicate  -- compare
             | Predicate
  Predicate = BitOr k<"not">? k<"in"> Group<List<Or>>  -- in
            | BitOr k<"not">? k<"between"> BitOr k<"and"> Predicate  -- between
            | BitOr k<"not">? (k<"like"> | k<"regexp"> | k<"rlike">) Unary After<k<"escape">, Text>?  -- like
            | BitOr
  BitOr = Infix<BitAnd, bar>
  BitAnd = Infix<Shift, ampersand>
  Shift = Infix<Sum, shift>
  Sum = Infix<Product, additive>
  Product = Infix<BitXor, multiplicative>
  BitXor = Infix<Unary, "^">
  Unary = ("-" | "+" | "~" | "!") Unary  -- prefix
        | Primary After<k<"collate">, name>?  -- collate
  Primary = number | Text | Group<Or> | Constant | Case | Interval | Special | Call | Arrow | Column

  Text = string
  Constant = k<"null"> | k<"true"> | k<"false">
  Case = k<"case"> Or? When+ After<k<"else">, Or>? k<"end">
  When = k<"when"> Or k<"then"> Or
  Interval = k<"interval"> Or word
  Special = k<"cast"> "(" Or k<"as"> Target ")"  -- cast
          | k<"convert"> "(" Or "," Target ")"  -- convert
          | (k<"date"> | k<"timestamp"> | k<"time">) Text  -- temporal
          | k<"extract"> "(" Word k<"from"> Or ")"  -- extract
          | (k<"timestampdiff"> | k<"timestampadd">) "(" Word "," List<Or> ")"  -- unit
          | k<"position"> "(" BitOr k<"in"> Or ")"  -- position
          | (k<"substring"> | k<"substr">) "(" Or k<"from"> Or After<k<"for">, Or>? ")"  -- substring
          | k<"trim"> "(" Side? Or? k<"from"> Or ")"  -- trim
          | clock ~"("  -- clock
  Word = word
  Side = k<"leading"> | k<"trailing"> | k<"both">
  Target = word (k<"integer"> | k<"int">)? Group<List<digits>>?
  Call = (~reserved word | callable) "(" k<"distinct">? List<Argument>? ")"
  Argument = Star | Or
  Arrow = Column ("->>" | "->") Text
  Column = Path
  Path = NonemptyListOf<name, ".">

  Infix<operand, operator> = operand (operator operand)*
  Group<body> = "(" body ")"
  List<item> = NonemptyListOf<item, ",">

  and = k<"and"> | "&&"
  bar = "|" ~"|"
  ampersand = "&" ~"&"
  shift = "<<" | ">>"
  additive = "+" | "-"
  multiplicative = "*" | "/" | "%" | k<"div"> | k<"mod">
  comparator = "<=>" | "<=" | ">=" | "<>" | "!=" | "=" | "<" | ">"
  digits = digit+
  number (a number) = numeral ~wordPart
  numeral = mantissa exponent?
  mantissa = digit+ "."? digit*  -- whole
           | "." digit+  -- fraction
  exponent = ("e" | "E") ("+" | "-")? digit+
  string (a string) = quoted<"'"> | quoted<"\"">
  quoted<mark> = mark (escaped<mark> | ~mark any)* mark
  escaped<mark> = mark mark | "\\" any
  name (a name) = "\x60" ("\x60\x60" | ~"\x60" any)+ "\x60"  -- quoted
                | ~reserved word
  word (a word) = ~digit wordPart+
  wordPart = "a".."z" | "A".."Z" | "0".."9" | "_" | "$" | "\u0080".."\uFFFF"
  k<keyword> = keyword ~wordPart
  callable = k<"left"> | k<"right"> | k<"mod">
  clock = k<"current_date"> | k<"current_timestamp"> | k<"current_time"> | k<"current_user">
        | k<"localtimestamp"> | k<"localtime"> | k<"utc_date"> | k<"utc_timestamp"> | k<"utc_time">
  reserved = callable | k<"and"> | k<"as"> | k<"asc"> | k<"between"> | k<"binary"> | k<"both"> | k<"case">
           | k<"collate"> | k<"cross"> | k<"desc"> | k<"distinct"> | k<"div"> | k<"else"> | k<"for">
           | k<"from"> | k<"group"> | k<"having"> | k<"in"> | k<"inner"> | k<"interval"> | k<"is"> | k<"join">
           | k<"leading"> | k<"like"> | k<"limit"> | k<"natural"> | k<"not"> | k<"on"> | k<"or"> | k<"order">
           | k<"over"> | k<"select"> | k<"straight_join"> | k<"then"> | k<"trailing"> | k<"union">
           | k<"using"> | k<"when"> | k<"where"> | k<"xor">
  space += comment
  comment = ("--" ~("!".."\uFFFF") | "#") (~"\n" any)*  -- line
          | "/*" ~("!" | "M!") (~"*/" any)* "*/"  -- block
}`);
