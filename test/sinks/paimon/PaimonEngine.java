import java.io.*;
import java.nio.charset.StandardCharsets;
import java.time.LocalDate;
import java.time.format.DateTimeFormatter;
import java.util.*;
import org.apache.paimon.catalog.*;
import org.apache.paimon.data.*;
import org.apache.paimon.data.serializer.InternalRowSerializer;
import org.apache.paimon.disk.IOManager;
import org.apache.paimon.operation.LocalOrphanFilesClean;
import org.apache.paimon.options.*;
import org.apache.paimon.predicate.*;
import org.apache.paimon.schema.SchemaChange;
import org.apache.paimon.schema.SchemaValidation;
import org.apache.paimon.shade.jackson2.com.fasterxml.jackson.databind.ObjectMapper;
import org.apache.paimon.table.FileStoreTable;
import org.apache.paimon.table.sink.*;
import org.apache.paimon.table.source.*;
import org.apache.paimon.types.*;

/** Paimon's own reader and jobs. Answers each line of JSON on its input with one on its output. */
public class PaimonEngine {
  record Request(String action, Map<String, String> catalog, String database, String table, Map<String, String> options) {}

  public static void main(String[] args) throws Exception {
    var json = new ObjectMapper();
    var in = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    var out = new PrintStream(new FileOutputStream(FileDescriptor.out), true, StandardCharsets.UTF_8);
    System.setOut(System.err);
    for (String line; (line = in.readLine()) != null; ) {
      try {
        out.println(json.writeValueAsString(Collections.singletonMap("result", answer(json.readValue(line, Request.class)))));
      } catch (Throwable error) {
        var trace = new StringWriter();
        error.printStackTrace(new PrintWriter(trace));
        out.println(json.writeValueAsString(Map.of("error", trace.toString())));
      }
    }
    System.exit(0);
  }

  static Object answer(Request request) throws Exception {
    var options = Options.fromMap(request.catalog());
    options.set("cache-enabled", "false");
    var name = Identifier.create(request.database(), request.table());
    try (var catalog = CatalogFactory.createCatalog(CatalogContext.create(options))) {
      var table = (FileStoreTable) catalog.getTable(name);
      SchemaValidation.validateTableSchema(table.schema());
      switch (request.action()) {
        case "read" -> {
          var rows = new ArrayList<List<String>>();
          for (var row : read(table, List.of())) rows.add(texts(table.rowType(), row));
          return Map.of("columns", table.rowType().getFieldNames(), "rows", rows);
        }
        case "findEach" -> {
          return findEach(table);
        }
        case "compact" -> compact(table);
        case "compactWithFirstSchema" -> compact(table.copy(table.schemaManager().schema(0)));
        case "expire" -> {
          var config = ExpireConfig.builder().snapshotRetainMin(1).snapshotRetainMax(1).snapshotMaxDeletes(100_000);
          table.newExpireSnapshots().config(config.build()).expire();
        }
        case "removeOrphans" -> new LocalOrphanFilesClean(table, System.currentTimeMillis()).clean();
        case "setOptions" -> {
          for (var option : request.options().entrySet())
            catalog.alterTable(name, SchemaChange.setOption(option.getKey(), option.getValue()), false);
        }
        default -> throw new IllegalArgumentException(request.action());
      }
      return true;
    } catch (Catalog.TableNotExistException missing) {
      return null;
    }
  }

  /** Fails on a row that is not in the partition and bucket where Paimon would have put it. */
  static List<InternalRow> read(FileStoreTable table, List<Predicate> filters) throws Exception {
    var builder = table.newReadBuilder().withFilter(filters);
    var copier = new InternalRowSerializer(table.rowType());
    var placer = new FixedBucketRowKeyExtractor(table.schema());
    var rows = new ArrayList<InternalRow>();
    for (var split : builder.newScan().plan().splits()) {
      var place = (DataSplit) split;
      builder.newRead().executeFilter().createReader(split).forEachRemaining(row -> {
        placer.setRecord(row);
        if (placer.bucket() != place.bucket() || !placer.partition().equals(place.partition()))
          throw new IllegalStateException(texts(table.rowType(), row) + " is misplaced in " + place.bucketPath());
        rows.add(copier.copy(row));
      });
    }
    return rows;
  }

  /** How many rows a query by each row's key finds. Such a query skips buckets, files and row groups. */
  static List<Integer> findEach(FileStoreTable table) throws Exception {
    var type = table.rowType();
    var counts = new ArrayList<Integer>();
    for (var row : read(table, List.of())) {
      var filters = new ArrayList<Predicate>();
      for (var key : table.primaryKeys()) {
        int at = type.getFieldIndex(key);
        filters.add(new PredicateBuilder(type).equal(at, valueAt(type, row, at)));
      }
      counts.add(read(table, filters).size());
    }
    return counts;
  }

  static void compact(FileStoreTable table) throws Exception {
    var builder = table.newBatchWriteBuilder();
    try (var io = IOManager.create(System.getProperty("java.io.tmpdir"));
        var write = builder.newWrite();
        var commit = builder.newCommit()) {
      write.withIOManager(io);
      for (var bucket : table.newSnapshotReader().bucketEntries()) write.compact(bucket.partition(), bucket.bucket(), true);
      commit.commit(write.prepareCommit());
    }
  }

  static Object valueAt(RowType type, InternalRow row, int at) {
    return InternalRow.createFieldGetter(type.getTypeAt(at), at).getFieldOrNull(row);
  }

  static List<String> texts(RowType type, InternalRow row) {
    var texts = new ArrayList<String>();
    for (int at = 0; at < type.getFieldCount(); at++) {
      var value = valueAt(type, row, at);
      texts.add(value == null ? null : text(type.getTypeAt(at), value));
    }
    return texts;
  }

  static String text(DataType type, Object value) {
    if (value instanceof byte[] bytes) return Base64.getEncoder().encodeToString(bytes);
    if (value instanceof Boolean flag) return flag ? "1" : "0";
    if (value instanceof Float number) return String.valueOf(number.doubleValue());
    if (value instanceof Decimal decimal) return decimal.toBigDecimal().toPlainString();
    if (type instanceof DateType) return LocalDate.ofEpochDay((Integer) value).toString();
    if (!(value instanceof Timestamp time)) return value.toString();
    int digits = DataTypeChecks.getPrecision(type);
    var pattern = "uuuu-MM-dd HH:mm:ss" + (digits > 0 ? "." + "S".repeat(digits) : "");
    return time.toLocalDateTime().format(DateTimeFormatter.ofPattern(pattern));
  }
}
