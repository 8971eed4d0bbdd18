#pragma once

#include <tao/pegtl.hpp>

/// The policy language. Line breaks mean nothing; every statement starts with a keyword.
namespace pumpsim::grammar {

using namespace tao::pegtl;

// clang-format off
struct Gap : star<sor<space, seq<one<'#'>, until<eolf>>>> {};
template <class... Rules> struct Token : seq<Rules..., Gap> {};
struct NameChar : sor<identifier_other, one<'-'>> {};
#define PUMPSIM_KEYWORD(text) Token<TAO_PEGTL_STRING(text), not_at<NameChar>>

struct Reserved : sor<PUMPSIM_KEYWORD("rule"), PUMPSIM_KEYWORD("when"), PUMPSIM_KEYWORD("allow"),
                      PUMPSIM_KEYWORD("deny"), PUMPSIM_KEYWORD("on"), PUMPSIM_KEYWORD("is")> {};
struct Word : seq<not_at<Reserved>, identifier_first, star<NameChar>> {};
struct Name : Token<Word> {};
struct Comma : Token<one<','>> {};
struct Equals : Token<one<'='>> {};
struct Close : Token<one<')'>> {};
struct Text : star<not_one<'"', '\n'>> {};
struct EndQuote : Token<one<'"'>> {};
struct Quoted : if_must<one<'"'>, Text, EndQuote> {};
template <class Item> struct List : list_must<Item, Comma> {};

// Terms nest at most twice, so no input can exhaust the parser's stack.
template <class Item> struct Arguments : opt<Token<one<'('>>, must<Item>, star<Comma, must<Item>>, must<Close>> {};
struct Argument : seq<Name, Arguments<Name>> {};
struct Term : seq<Name, Arguments<Argument>> {};
struct Alternatives : list_must<Term, Token<one<'|'>>> {};

struct Relation : sor<two<'='>, string<'!', '='>, seq<one<'<', '>'>, opt<one<'='>>>> {};
struct NotFlag : if_must<PUMPSIM_KEYWORD("not"), Name> {};
struct Match : seq<Name, PUMPSIM_KEYWORD("is"), must<Alternatives>> {};
struct Compare : seq<Name, Token<Relation>, must<Name>> {};
struct Flag : seq<Name> {};
struct Condition : sor<NotFlag, Match, Compare, Flag> {};

struct Assignment : seq<Name, Equals, must<Term>> {};
struct Zero : seq<at<PUMPSIM_KEYWORD("zero")>, Name> {};
struct Update : sor<Assignment, Zero> {};
struct Updates : List<Update> {};
struct Denial : if_must<PUMPSIM_KEYWORD("deny"), Quoted> {};
struct Verdict : sor<seq<PUMPSIM_KEYWORD("allow"), opt<Updates>>,
                     seq<Denial, opt_must<PUMPSIM_KEYWORD("continue"), Updates>>> {};
struct On : PUMPSIM_KEYWORD("on") {};
struct Groups : List<Name> {};
struct Conditions : List<Condition> {};
struct Replace : PUMPSIM_KEYWORD("replace") {};

struct Rule : seq<opt<Replace>, if_must<PUMPSIM_KEYWORD("rule"), Name, On, Groups>,
                  opt_must<PUMPSIM_KEYWORD("when"), Conditions>, must<Verdict>> {};
struct Pattern : seq<opt<Replace>, if_must<PUMPSIM_KEYWORD("pattern"), Term, Equals, Alternatives>> {};
struct About : if_must<PUMPSIM_KEYWORD("about"), Quoted> {};
struct Extends : if_must<PUMPSIM_KEYWORD("extends"), Quoted> {};
struct Suggest : if_must<PUMPSIM_KEYWORD("suggest"), Quoted> {};
struct Bare : plus<sor<NameChar, one<'.'>>> {};
struct SettingPart : Token<Bare> {};
struct Set : if_must<PUMPSIM_KEYWORD("set"), SettingPart, Equals, SettingPart> {};
struct Tag : if_must<PUMPSIM_KEYWORD("tag"), Term> {};
struct Start : if_must<PUMPSIM_KEYWORD("start"), Assignment> {};
struct Pack : if_must<PUMPSIM_KEYWORD("pack"), Name, Equals, Alternatives> {};
struct Remove : if_must<PUMPSIM_KEYWORD("remove"), Name> {};

struct Optional : PUMPSIM_KEYWORD("optional") {};
struct Not : PUMPSIM_KEYWORD("not") {};
struct Bar : Token<one<'|'>> {};
struct Where : seq<Name, opt<Quoted>> {};
struct Wheres : seq<opt<Not>, list_must<Where, Bar>> {};
struct MarkConditions : List<Wheres> {};
struct Mark : seq<opt<Optional>, if_must<PUMPSIM_KEYWORD("mark"), Name, MarkConditions, Equals, Term>> {};

struct Digits : seq<digit, star<alnum>> {};
struct Number : Token<Digits> {};
struct Factor : sor<Number, Name> {};
struct Minus : Token<one<'-'>> {};
struct IsZero : Token<two<'='>> {};
struct ZeroTest : seq<sor<IsZero, Token<string<'!', '='>>>, Token<one<'0'>, not_at<alnum>>> {};
struct Functions : list_must<Quoted, Bar> {};
struct With : if_must<PUMPSIM_KEYWORD("with"), Name> {};
struct At : if_must<PUMPSIM_KEYWORD("at"), Name, opt_must<sor<Minus, Token<one<'+'>>>, Number>> {};
struct For : if_must<PUMPSIM_KEYWORD("for"), Factor, opt_must<Token<one<'*'>>, Factor>> {};
struct Onward : PUMPSIM_KEYWORD("onward") {};
struct If : if_must<PUMPSIM_KEYWORD("if"), Name, ZeroTest> {};
struct Note : if_must<PUMPSIM_KEYWORD("note"), Quoted> {};
struct HookEnd : not_at<sor<With, At, For, Onward, If, Note>> {};
struct Hook : seq<opt<Optional>, if_must<PUMPSIM_KEYWORD("hook"), Name, Functions, Equals, Term>,
                  opt<With>, opt<At>, opt<sor<For, Onward>>, opt<If>, opt<Note>, must<HookEnd>> {};

struct Version : plus<digit> {};
struct Format : seq<PUMPSIM_KEYWORD("format"), Token<Version>> {};
struct Statement : sor<Rule, Pattern, About, Extends, Suggest, Set, Tag, Start, Pack, Remove, Mark, Hook> {};
struct Header : seq<Gap, must<Format>> {};
struct File : seq<Header, until<eof, must<Statement>>> {};
#undef PUMPSIM_KEYWORD

template <class> inline constexpr const char* kExpected = "something else";
template <> inline constexpr const char* kExpected<Format> = "'format 1' before anything else";
template <> inline constexpr const char* kExpected<Name> = "a name";
template <> inline constexpr const char* kExpected<Argument> = "a name";
template <> inline constexpr const char* kExpected<Term> = "a tag, such as data(c)";
template <> inline constexpr const char* kExpected<Alternatives> = "a tag or a pattern";
template <> inline constexpr const char* kExpected<Equals> = "'='";
template <> inline constexpr const char* kExpected<Close> = "',' or ')'";
template <> inline constexpr const char* kExpected<Quoted> = "text in straight double quotes";
template <> inline constexpr const char* kExpected<EndQuote> = "a closing '\"' on the same line";
template <> inline constexpr const char* kExpected<On> = "'on' and the rule's opgroups";
template <> inline constexpr const char* kExpected<Groups> = "an opgroup";
template <> inline constexpr const char* kExpected<Condition> = "a condition";
template <> inline constexpr const char* kExpected<Conditions> = "a condition";
template <> inline constexpr const char* kExpected<Update> = "an update, such as 'rd = data(c)' or 'zero'";
template <> inline constexpr const char* kExpected<Updates> = kExpected<Update>;
template <> inline constexpr const char* kExpected<Assignment> = "a tag for something, such as 'pc = run(root)'";
template <> inline constexpr const char* kExpected<Verdict> = "',', 'when', 'allow' or 'deny'";
template <> inline constexpr const char* kExpected<SettingPart> = "'set NAME = VALUE'";
template <> inline constexpr const char* kExpected<Where> = "a place, such as symbol \"key\" or function_entry";
template <> inline constexpr const char* kExpected<Wheres> = kExpected<Where>;
template <> inline constexpr const char* kExpected<MarkConditions> = kExpected<Where>;
template <> inline constexpr const char* kExpected<Functions> = "a function's name in straight double quotes";
template <> inline constexpr const char* kExpected<Number> = "a number";
template <> inline constexpr const char* kExpected<Factor> = "a register or a number";
template <> inline constexpr const char* kExpected<ZeroTest> = "'== 0' or '!= 0'";
template <> inline constexpr const char* kExpected<HookEnd> = "a hook's parts in the order with, at, for or onward, if, note";
template <> inline constexpr const char* kExpected<Statement> =
    "a statement: about, extends, suggest, set, tag, start, pack, pattern, mark, hook, rule, replace or remove";
// clang-format on

}  // namespace pumpsim::grammar
