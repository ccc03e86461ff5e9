# SPARQL in a database that is not in UTF-8, for an ordinary user, and on a standby.
use strict;
use warnings;

use AtomkgTest qw(new_server sql);
use PostgreSQL::Test::Cluster;
use Test::More;

my $primary = new_server('sparql_primary', allows_streaming => 1);

sql($primary, q{CREATE ROLE ada; CREATE DATABASE latin OWNER ada ENCODING 'LATIN1' TEMPLATE template0});
sql($primary, <<'SQL', 'latin');
CREATE EXTENSION atomkg;
SET ROLE ada;
SELECT atomkg.add_triple('tea', 'label', U&'"Th\00E9 vert"'), atomkg.create_text_index();
SQL
$primary->backup('base');

my $standby = PostgreSQL::Test::Cluster->new('sparql_standby');
$standby->init_from_backup($primary, 'base', has_streaming => 1);
$standby->start;

is(sql($standby, <<'SQL', 'latin'), 'Th%C3%A9%20vert%00%C3%A9', 'text is encoded as UTF-8, past U+0000');
SET ROLE ada;
SELECT * FROM atomkg.sparql($$
    SELECT (ENCODE_FOR_URI(CONCAT(?label, "\u0000\u00E9")) AS ?x) { <tea> <label>+ ?label FILTER REGEX(?label, "h\u00E9 v") }
$$) AS t(x text);
SQL

done_testing();
