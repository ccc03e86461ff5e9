# Random SPARQL queries against the algebra of the standard's section 18, evaluated naively.
#
# Each generator returns a piece of a query and a closure that evaluates it.  A solution is a hash,
# a term is a letter or an integer, and an error is undef.
use strict;
use warnings;

use AtomkgTest qw(new_server sql scaled);
use List::Util qw(all any min shuffle sum0 uniq);
use Test::More;

srand(8);

my @variables = qw(v w x y);
my @stored = qw(a b c d 1 2);
my @triples = map { [split] } uniq map { join ' ', one_of(qw(a b c d)), one_of(qw(p q)), one_of(@stored) } 1 .. 14;
my @nodes = uniq map { @{$_}[ 0, 2 ] } @triples;

sub one_of
{
	my @choices = @_;
	return $choices[ rand @choices ];
}

sub some_variables { return (shuffle @variables)[ 0 .. rand 2 ]; }

# Two of them are not in the graph.
sub any_term { return one_of(@stored, 'z', 7); }

sub is_number
{
	my ($term) = @_;
	return defined $term && $term =~ /^\d/;
}

sub spelled
{
	my ($term) = @_;
	return !defined $term ? 'UNDEF' : is_number($term) ? $term : (any { $_ eq $term } @variables) ? "?$term" : "<$term>";
}

sub row_text
{
	my ($row, @names) = @_;
	return join ',', map { $row->{$_} // '' } @names;
}

sub solution
{
	my %row = @_;
	return { map { $_ => $row{$_} } grep { defined $row{$_} } keys %row };
}

sub compatible
{
	my ($one, $other) = @_;
	return all { !exists $other->{$_} || $other->{$_} eq $one->{$_} } keys %$one;
}

sub joined
{
	my ($row, @others) = @_;
	return map { +{ %$row, %$_ } } grep { compatible($row, $_) } @others;
}

sub steps
{
	my ($predicate) = @_;
	return map { [ @{$_}[ 0, 2 ] ] } grep { $_->[1] eq $predicate } @triples;
}

sub followed
{
	my ($pair, @steps) = @_;
	return map { [ $pair->[0], $_->[1] ] } grep { $_->[0] eq $pair->[1] } @steps;
}

sub closure
{
	my @steps = @_;
	my %seen;
	my @pairs = grep { !$seen{"@$_"}++ } @steps;

	for (my $i = 0; $i < @pairs; $i++)
	{
		push @pairs, grep { !$seen{"@$_"}++ } followed($pairs[$i], @steps);
	}
	return @pairs;
}

my %paths = (
	'<p>' => [ steps('p') ],
	'<q>' => [ steps('q') ],
	'<p>+' => [ closure(steps('p')) ],
	'<q>*' => [ closure(steps('q'), map { [ $_, $_ ] } @nodes) ],
	'<q>+|<p>' => [ closure(steps('q')), steps('p') ],
	'(<p>/<q>)+' => [ closure(map { followed($_, steps('q')) } steps('p')) ]);

# Within EXISTS, an empty path is left out: the standard is unclear about ends that the graph lacks.
sub triple
{
	my ($in_exists) = @_;
	my $path = one_of(('<p>', '<q>') x 3, grep { !$in_exists || !/\*/ } sort keys %paths);
	my @names = (shuffle @variables)[ 0, 1 ];
	my $constant = rand() < 0.15 ? one_of(@nodes) : undef;
	my @rows = defined $constant
	  ? map { +{ $names[0] => $_->[0] } } grep { $_->[1] eq $constant } @{ $paths{$path} }
	  : map { +{ $names[0] => $_->[0], $names[1] => $_->[1] } } @{ $paths{$path} };

	return ("?$names[0] $path " . spelled($constant // $names[1]) . ' .', sub { joined($_[0], @rows) });
}

sub operand
{
	my $name = one_of(@variables);
	my $term = any_term();

	return rand() < 0.7 ? ("?$name", sub { $_[0]{$name} }) : (spelled($term), sub { $term });
}

my %comparisons = (
	'%s = %s' => sub { $_[0] eq $_[1] },
	'%s != %s' => sub { $_[0] ne $_[1] },
	'sameTerm(%s, %s)' => sub { $_[0] eq $_[1] },
	'%s IN (%s, <a>)' => sub { $_[0] eq $_[1] || $_[0] eq 'a' },
	'%s <= %s' => sub { is_number($_[0]) && is_number($_[1]) ? $_[0] <= $_[1] : undef });

sub comparison
{
	my $form = one_of(sort keys %comparisons);
	my ($one, $first, $other, $second) = (operand(), operand());

	return (
		sprintf($form, $one, $other),
		sub {
			my @values = (scalar $first->(@_), scalar $second->(@_));
			return 1 if $form =~ /IN/ && ($values[0] // '') eq 'a';
			return (all { defined } @values) ? $comparisons{$form}->(@values) : undef;
		});
}

sub condition
{
	my ($depth) = @_;
	my $kind = one_of(qw(compare compare bound), $depth > 0 ? qw(not not or exists exists) : ());
	my $name = one_of(@variables);

	return comparison() if $kind eq 'compare';
	return ("BOUND(?$name)", sub { exists $_[0]{$name} }) if $kind eq 'bound';
	my ($one, $first) = $kind eq 'exists' ? group($depth - 1, 1) : condition($depth - 1);
	return ("EXISTS $one", sub { my @rows = $first->(@_); @rows > 0 }) if $kind eq 'exists';
	return ("!($one)", sub { my $truth = $first->(@_); defined $truth ? !$truth : undef }) if $kind eq 'not';
	my ($other, $second) = condition($depth - 1);
	return (
		"($one) || ($other)",
		sub {
			my @truths = (scalar $first->(@_), scalar $second->(@_));
			return (any { $_ } @truths) ? 1 : (all { defined } @truths) ? 0 : undef;
		});
}

sub expression
{
	my ($depth) = @_;
	my $kind = one_of(qw(operand coalesce if sum));
	my ($one, $first, $other, $second) = (operand(), operand());

	return ($one, $first) if $kind eq 'operand';
	return ("COALESCE($one, $other)", sub { $first->(@_) // $second->(@_) }) if $kind eq 'coalesce';
	return ("$one + 1", sub { is_number(scalar $first->(@_)) ? $first->(@_) + 1 : undef }) if $kind eq 'sum';
	my ($test, $holds) = condition($depth);
	return ("IF($test, $one, $other)",
		sub { my $truth = $holds->(@_); !defined $truth ? undef : $truth ? $first->(@_) : $second->(@_) });
}

sub inline_data
{
	my @names = some_variables();
	my @rows = map { solution(map { $_ => rand() < 0.25 ? undef : any_term() } @names) } 1 .. rand 5;
	my $data = join ' ', map { '(' . join(' ', map { spelled($_) } @{$_}{@names}) . ')' } map { +{%$_} } @rows;

	return ('VALUES (' . join(' ', map { "?$_" } @names) . ") { $data }", sub { joined($_[0], @rows) });
}

# Unbound comes first, then resources, then numbers.
sub sort_key
{
	my ($term) = @_;
	return !defined $term ? '0' : is_number($term) ? sprintf('2%09d', $term) : "1$term";
}

sub projection
{
	my ($pattern, $rows) = @_;
	my @names = some_variables();
	my $list = join ' ', map { "?$_" } @names;
	my ($distinct, $limit) = (one_of('', 'DISTINCT'), one_of(0, 0, 1, 3));

	return (
		"{ SELECT $distinct $list $pattern" . ($limit ? " ORDER BY $list LIMIT $limit }" : ' }'),
		sub {
			my %seen;
			my @rows = map { solution(%{$_}{@names}) } grep { !$distinct || !$seen{ row_text($_, @names) }++ } $rows->({});
			my $key = sub { my ($row) = @_; join ' ', map { sort_key($row->{$_}) } @names };
			@rows = sort { $key->($a) cmp $key->($b) } @rows;
			return $limit ? @rows[ 0 .. min($limit, scalar @rows) - 1 ] : @rows;
		});
}

my %aggregates = (
	'COUNT(%s)' => sub { scalar grep { defined } @_ },
	'COUNT(DISTINCT %s)' => sub { scalar uniq grep { defined } @_ },
	'SUM(%s)' => sub { (all { is_number($_) } @_) ? sum0(@_) : undef },
	'MAX(%s)' => sub { (sort { sort_key($b) cmp sort_key($a) } @_)[0] });

# The result is renamed in a second step, since the pattern may have its variable in scope.
sub grouping
{
	my ($pattern, $rows) = @_;
	my ($result, @keys) = some_variables();
	my ($form, $name) = (one_of(sort keys %aggregates), one_of(@variables));
	my $list = join ' ', map { "?$_" } @keys;

	return (
		"{ SELECT $list (?n AS ?$result) { SELECT $list (" . sprintf($form, "?$name") . " AS ?n) $pattern"
		  . (@keys ? " GROUP BY $list } }" : ' } }'),
		sub {
			my %groups = @keys ? () : ('' => []);
			push @{ $groups{ row_text($_, @keys) } }, $_ for $rows->({});
			return map {
				solution((map { %{$_}{@keys} } $_->[0] // ()), $result => scalar $aggregates{$form}->(map { $_->{$name} } @$_))
			} values %groups;
		});
}

# What is joined with the elements before it.  The standard's EXISTS is unclear about all but patterns.
sub operand_pattern
{
	my ($depth, $in_exists) = @_;
	my $kind = one_of(qw(triple triple triple), $in_exists ? () : 'values',
		$depth > 0 ? (qw(group union union), $in_exists ? () : qw(project aggregate)) : ());

	return triple($in_exists) if $kind eq 'triple';
	return inline_data() if $kind eq 'values';
	my ($one, $first) = group($depth - 1, $in_exists);
	return ($one, $first) if $kind eq 'group';
	return projection($one, $first) if $kind eq 'project';
	return grouping($one, $first) if $kind eq 'aggregate';
	my ($other, $second) = group($depth - 1, $in_exists);
	return ("$one UNION $other", sub { ($first->(@_), $second->(@_)) });
}

sub is_removed
{
	my ($row, @others) = @_;
	return any { my $other = $_; compatible($row, $other) && any { exists $other->{$_} } keys %$row } @others;
}

# Its closure takes the row that EXISTS tests, and the solutions so far.
sub element
{
	my ($depth, $in_exists, $before) = @_;
	my $kind = one_of(qw(join join join), $depth > 0 ? qw(optional optional) : (),
		$in_exists ? () : ('bind', $depth > 0 ? 'minus' : ()));
	my $name = one_of(grep { $before !~ /\?$_/ } @variables);

	if ($kind eq 'bind' && defined $name)
	{
		my ($text, $value) = expression($depth);
		return ("BIND ($text AS ?$name)", sub { shift; map { solution(%$_, $name => scalar $value->($_)) } @_ });
	}
	if ($kind eq 'minus')
	{
		my ($text, $rows) = group($depth - 1);
		return ("MINUS $text", sub { my @others = $rows->(shift); grep { !is_removed($_, @others) } @_ });
	}
	if ($kind eq 'optional')
	{
		my ($text, undef, $rows, $holds) = group($depth - 1, $in_exists);
		return (
			"OPTIONAL $text",
			sub {
				my @others = $rows->(shift);
				return map { my @matches = grep { $holds->($_) } joined($_, @others); @matches ? @matches : $_ } @_;
			});
	}
	my ($text, $rows) = operand_pattern($depth, $in_exists);
	return ($text, sub { my @others = $rows->(shift); map { joined($_, @others) } @_ });
}

# Also returns the solutions before the filter, and the filter.
sub group
{
	my ($depth, $in_exists) = @_;
	my ($text, @elements) = ('');
	my ($test, $holds) = rand() < 0.3 ? condition($depth) : (undef, sub { 1 });

	for (0 .. rand 2.5)
	{
		my ($more, $element) = element($depth, $in_exists, $text);
		$text .= " $more";
		push @elements, $element;
	}
	my $unfiltered = sub {
		my ($start) = @_;
		my @rows = ($start);
		@rows = $_->($start, @rows) for @elements;
		return @rows;
	};
	$text .= " FILTER ($test)" if defined $test;
	return ("{$text }", sub { grep { $holds->($_) } $unfiltered->(@_) }, $unfiltered, $holds);
}

my $server = new_server('sparql_algebra');
my (@queries, @wanted);

for my $triple (@triples)
{
	sql($server,
		sprintf("SELECT atomkg.add_triple('%s', '%s', '%s')",
			map { is_number($_) ? qq{"$_"^^<http://www.w3.org/2001/XMLSchema#integer>} : $_ } @$triple));
}
for my $i (1 .. scaled(1500))
{
	my ($pattern, $rows) = group(1 + $i % 2);
	push @queries, "SELECT ?v ?w ?x ?y $pattern";
	push @wanted, join ' ', 'rows:', sort map { row_text($_, @variables) } $rows->({});
}

my @got = split /\n/, sql($server, join '', 'ANALYZE;', map { <<"SQL" } @queries);
SELECT concat_ws(' ', 'rows:', string_agg(line, ' ' ORDER BY line))
FROM atomkg.sparql('$_') AS t(v text, w text, x text, y text), format('%s,%s,%s,%s', v, w, x, y) line;
SQL
my @wrong = grep { $got[$_] ne $wanted[$_] } 0 .. $#queries;

cmp_ok(scalar(grep { /,/ } @wanted), '>', @queries / 2, 'most queries have solutions');
is(scalar @wrong, 0, 'all have those of the algebra');
diag("$queries[$_]\n  got    $got[$_]\n  wanted $wanted[$_]")
  for (sort { length $queries[$a] <=> length $queries[$b] } @wrong)[ 0 .. min(2, $#wrong) ];

done_testing();
